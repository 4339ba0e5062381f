import { Client } from '@modelcontextprotocol/sdk/client/index.js'
import { InMemoryTransport } from '@modelcontextprotocol/sdk/inMemory.js'
import type { LocalChain } from '../../../localnet/index.js'
import { mcpServer } from '../../../services/mcp/server.js'
import { newFolder } from '../../support/folder.js'
import { newParties } from '../../support/localnet.js'

/** The tools of an MCP server that holds every key, with their arguments. */
export async function toolLines(local: LocalChain): Promise<string[]> {
  const { chain, keys, grant } = await newParties(local)
  const [agent, owner] = [keys.agent.signer, keys.owner.signer]
  const server = mcpServer({
    chain,
    grant: (await grant()).grant,
    signers: { agent, owner, attestor: owner },
    folder: newFolder(),
    auditor: {},
    onError: console.error,
  })
  const client = new Client({ name: 'test', version: '1' })
  const [near, far] = InMemoryTransport.createLinkedPair()
  await Promise.all([server.connect(far), client.connect(near)])
  const { tools } = await client.listTools().finally(() => client.close())
  return tools.flatMap(({ name, inputSchema: { properties = {}, required = [] } }) => [
    name,
    ...Object.keys(properties).map((argument) => `${name} <${argument}>`),
    ...required.map((argument) => `${name} <${argument}> is required`),
    '',
  ])
}
