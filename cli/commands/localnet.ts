import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { mkdir } from 'node:fs/promises'
import { join } from 'node:path'
import { InputError } from '../../client/core/errors.js'
import type { FamilyName } from '../../client/core/family.js'
import { keyOf, readKeyFile, writeKeyFile } from '../../client/files/keys.js'
import { ROLES, secretOf } from '../../localnet/keys.js'
import { type LocalChain, startLocalnet } from '../../localnet/localnet.js'
import { type OutputOptions, print, table } from '../output.js'

interface Options extends OutputOptions {
  readonly keys: string
  readonly host: string
  readonly evmPort: number
  readonly solanaPort: number
  readonly facilitatorPort: number
  readonly merchantPort: number
}

async function writeKeys(folder: string, family: FamilyName): Promise<void> {
  await mkdir(join(folder, family), { recursive: true })
  for (const role of ROLES) {
    const path = join(folder, family, `${role}.key`)
    const key = await keyOf(family, secretOf(role))
    if (!existsSync(path)) await writeKeyFile(path, key)
    else if ((await readKeyFile(path)).address !== key.address) {
      throw new InputError(`${path} holds another key: name another folder with --keys`)
    }
  }
}

function describe({
  url,
  chain,
  usdc,
}: LocalChain): Record<'url' | 'network' | 'gate' | 'registry' | 'anchors' | 'usdc', string> {
  return {
    url,
    network: chain.network,
    gate: chain.gate,
    registry: chain.registry.address,
    anchors: chain.anchors.address,
    usdc: usdc.address,
  }
}

export async function localnet(options: Options): Promise<void> {
  const { keys, host, evmPort, solanaPort, facilitatorPort, merchantPort } = options
  const stopped = Promise.race(
    ['SIGINT', 'SIGTERM', 'SIGHUP'].map((signal) => once(process, signal)),
  )
  await writeKeys(keys, 'evm')
  await writeKeys(keys, 'solana')
  const ports = {
    evm: evmPort,
    solana: solanaPort,
    facilitator: facilitatorPort,
    merchant: merchantPort,
  }
  const net = await startLocalnet({ host, ports })

  const { facilitatorUrl, merchantUrl } = net
  const [evm, solana] = [describe(net.evm), describe(net.solana)]
  const summary = table([
    ['EVM', `${evm.url}, gate ${evm.gate}`],
    ['Solana', `${solana.url}, gate ${solana.gate}`],
    ['Facilitator', facilitatorUrl],
    ['Merchant', `${merchantUrl}/weather (0.01 USDC), /report (4), /dataset (8)`],
    ['Keys', join(keys, '{evm,solana}', `{${ROLES}}.key`)],
  ])
  const note =
    'The owner has 1000 USDC. These keys are public: never fund them elsewhere. Ctrl-C stops.'
  print(options, { evm, solana, facilitatorUrl, merchantUrl, keys }, `${summary}\n\n${note}`)
  await stopped
  await net.close()
}
