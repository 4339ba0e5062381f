// What the `anchor` commands share.

import type { AnchorAction } from '../client/chain/anchors.js'
import type { Chain } from '../client/chain/chain.js'
import { checkHash } from '../client/chain/registry.js'
import type { Hex } from '../client/core/bytes.js'
import { isJsonObject, type JsonObject } from '../client/core/canonical.js'
import { InputError } from '../client/core/errors.js'
import { canonicalAddress, type FamilyName } from '../client/core/family.js'
import { parseStrictJson } from '../client/core/strict-json.js'
import { toJson } from '../client/core/wire.js'
import { readText } from '../client/files/text.js'
import type { ActorOptions, Summary } from './actor.js'
import { familyOfAddress, loadKey, openChain } from './inputs.js'
import { print } from './output.js'

const MAX_FILE_BYTES = 16 * 1024 * 1024

export interface AnchorOptions extends ActorOptions {
  readonly chain?: FamilyName
}

/** With or without `0x`, because MPCP writes none. */
export function readHash(text: string): Hex {
  return checkHash(`0x${text.replace(/^0x/, '')}`)
}

export async function readObject(path: string): Promise<JsonObject> {
  const json = parseStrictJson(await readText(path, MAX_FILE_BYTES), path)
  if (isJsonObject(json)) return json
  throw new InputError(`invalid ${path}: it is not a JSON object`)
}

/** For a command that sends nothing. */
export async function namedChain(options: AnchorOptions): Promise<Chain> {
  if (options.chain) return openChain(options.chain, options)
  if (!options.key) throw new InputError('name the chain with --chain evm, or --chain solana')
  return openChain((await loadKey(options.key)).family, options)
}

export interface Party {
  readonly chain: Chain
  readonly address: string
  /** Missing with `--unsigned`. */
  readonly signer?: unknown
}

export async function partyOf(options: AnchorOptions): Promise<Party> {
  if (options.unsigned !== undefined) {
    const chain = await openChain(familyOfAddress(options.unsigned), options)
    return { chain, address: canonicalAddress(chain.network, options.unsigned) }
  }
  const { family, address, secret } = await loadKey(options.key, options.chain)
  const chain = await openChain(family, options)
  return { chain, address, signer: chain.signerOf(secret) }
}

/** Prints what `send` came to, or with `--unsigned` the action's call. */
export async function act(
  { chain, address, signer }: Party,
  options: AnchorOptions,
  action: AnchorAction,
  send: (signer: unknown) => Promise<Summary>,
): Promise<void> {
  if (signer === undefined) {
    console.log(toJson({ calls: [await chain.anchors.prepare(address, action)] }, 2))
    return
  }
  const { data, text } = await send(signer)
  print(options, data, text)
}
