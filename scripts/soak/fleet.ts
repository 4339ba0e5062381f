import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { familyOf } from '../../client/core/family.js'
import { keyOf, writeKeyFile } from '../../client/files/keys.js'
import type { LocalChain } from '../../localnet/index.js'
import { Instance } from './instance.js'
import type { Key } from './payers.js'
import { FaultyProxy } from './proxy.js'
import { seeded } from './random.js'

export interface Member {
  readonly instance: Instance
  /** One for each chain. */
  readonly proxies: readonly FaultyProxy[]
}

export interface Served {
  readonly local: LocalChain
  readonly feePayer: Key
}

/** Configures an instance behind proxies of its own. It is not started yet. */
export async function newMember(
  folder: string,
  name: string,
  seed: string,
  database: string,
  served: readonly Served[],
): Promise<Member> {
  const proxies: FaultyProxy[] = []
  const networks: object[] = []
  for (const { local, feePayer } of served) {
    const family = familyOf(local.chain.network).name
    const proxy = new FaultyProxy(local.url, seeded(`${seed}:${name}:${family}`))
    const key = join(folder, `${name}-${family}.key`)
    await writeKeyFile(key, await keyOf(family, feePayer.secret))
    proxies.push(proxy)
    networks.push({ rpc: await proxy.listen(), key, gate: local.chain.gate })
  }
  const config = join(folder, `${name}.json`)
  await writeFile(config, JSON.stringify({ networks, limits: false, confirmTimeoutMs: 3_000 }))
  return { instance: new Instance(config, database), proxies }
}
