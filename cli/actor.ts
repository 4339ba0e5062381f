import type { Action, Chain } from '../client/chain/chain.js'
import { canonicalAddress, familyOf } from '../client/core/family.js'
import { toJson } from '../client/core/wire.js'
import { familyOfAddress, loadKey, type NodeOptions, openChain } from './inputs.js'
import { print } from './output.js'

export interface ActorOptions extends NodeOptions {
  readonly key?: string
  readonly unsigned?: string
}

/** What an action came to, for people and as fields for programs. */
export interface Summary {
  readonly text: string
  readonly data: object
}

/** Whoever acts: a key, or with `--unsigned` a wallet that is handed the calls. */
export interface Actor {
  readonly address: string
  act(action: Action, summary: Summary): Promise<void>
}

export function printDone(
  options: NodeOptions,
  { text, data }: Summary,
  transaction: string,
): void {
  print(options, { ...data, transaction }, `${text}\nTransaction ${transaction}`)
}

/** The chain of the actor's own address, for commands that name no other. */
export async function ownChain(options: ActorOptions): Promise<Chain> {
  return openChain(
    familyOfAddress(options.unsigned ?? (await loadKey(options.key)).address),
    options,
  )
}

export async function actorOf(chain: Chain, options: ActorOptions): Promise<Actor> {
  if (options.unsigned !== undefined) {
    const address = canonicalAddress(chain.network, options.unsigned)
    return {
      address,
      async act(action, { data }) {
        console.log(toJson({ ...data, calls: await chain.prepare(address, action) }, 2))
      },
    }
  }
  const { address, secret } = await loadKey(options.key, familyOf(chain.network).name)
  return {
    address,
    async act(action, summary) {
      printDone(options, summary, await chain.execute(chain.signerOf(secret), action))
    },
  }
}
