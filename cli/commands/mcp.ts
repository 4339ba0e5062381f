import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js'
import { tokenOf } from '../../client/chain/token.js'
import { readChains } from '../../client/checkpoint/chains-file.js'
import { InputError, messageOf } from '../../client/core/errors.js'
import { familyOf } from '../../client/core/family.js'
import { stateFolder } from '../../client/files/state.js'
import { mcpServer } from '../../services/mcp/server.js'
import { recognise } from '../audit-inputs.js'
import { chainOf, loadGrantFile, loadKey, type NodeOptions, openChain, rpcUrl } from '../inputs.js'
import type { MpcpOptions } from './mpcp.js'
import { loadIntent } from './proof.js'

interface Options extends NodeOptions, MpcpOptions {
  readonly grant?: string
  readonly key?: string
  readonly ownerKey?: string
  readonly attestorKey?: string
  readonly feeKey?: string
  readonly intent?: string
  readonly allow?: readonly string[]
  readonly facilitator?: string
  readonly state?: string
  readonly chains?: string
}

export async function mcp(options: Options): Promise<void> {
  const file = options.grant ? await loadGrantFile(options.grant) : undefined
  if (!file && !options.attestorKey) {
    throw new InputError('this needs --grant FILE, --attestor-key FILE or both')
  }
  const family = file
    ? familyOf(file.terms.network).name
    : (await loadKey(options.attestorKey)).family
  const known = await readChains(options.chains)
  const node = { ...options, anchors: file && known[file.terms.network]?.anchors }
  const chain = await (file
    ? chainOf({ id: file.id, family, file }, node)
    : openChain(family, node))
  const signerOf = async (path?: string): Promise<unknown> =>
    path ? chain.signerOf((await loadKey(path, family)).secret) : undefined

  const server = mcpServer({
    chain,
    grant: file && { ...file, token: await tokenOf(chain, file.terms.token, file) },
    signers: {
      agent: await signerOf(options.key),
      owner: await signerOf(options.ownerKey),
      attestor: await signerOf(options.attestorKey),
      feePayer: await signerOf(options.feeKey),
    },
    intent: options.intent ? await loadIntent(options.intent) : undefined,
    allow: options.allow,
    facilitator: options.facilitator,
    folder: options.state ?? stateFolder('mcp'),
    auditor: {
      witness: { ...known[chain.network], rpc: rpcUrl(family, options), gate: chain.gate },
      kindOf: (bundle) => recognise(bundle, options),
    },
    onError: (error) => console.error(`error: ${messageOf(error)}`),
  })
  await server.connect(new StdioServerTransport())
}
