// From arguments to keys, grants and chains.

import { existsSync, statSync } from 'node:fs'
import type { Chain } from '../client/chain/chain.js'
import { chainHolding } from '../client/chain/gates.js'
import { checkGrantFile } from '../client/chain/grant-file.js'
import { connect } from '../client/connect.js'
import type { Hex } from '../client/core/bytes.js'
import { InputError, quote } from '../client/core/errors.js'
import { type FamilyName, families, familyOf } from '../client/core/family.js'
import { type GrantFile, MAX_GRANT_FILE_BYTES, parseGrantFile } from '../client/core/grant-file.js'
import { parseAmount, type Token } from '../client/core/money.js'
import { type Key, readKeyFile } from '../client/files/keys.js'
import { readText } from '../client/files/text.js'
import { type OutputOptions, plain } from './output.js'

const LOCALNET: Readonly<Record<FamilyName, string>> = {
  evm: 'http://127.0.0.1:8545',
  solana: 'http://127.0.0.1:8899',
}

export interface NodeOptions extends OutputOptions {
  readonly rpc?: string
  readonly gate?: string
  readonly registry?: string
  readonly anchors?: string
  readonly priorityFee?: number
}

export function rpcUrl(family: FamilyName, { rpc }: NodeOptions): string {
  return rpc || LOCALNET[family]
}

/** @param network Refuse a node that serves another. */
export async function openChain(
  family: FamilyName,
  options: NodeOptions,
  network?: string,
): Promise<Chain> {
  const chain = await connect(family, rpcUrl(family, options), {
    gate: options.gate || undefined,
    registry: options.registry || undefined,
    anchors: options.anchors || undefined,
    priorityFee: options.priorityFee,
  })
  if (network === undefined || network === chain.network) return chain
  throw new InputError(`the node serves ${chain.network}, not ${network}: name another with --rpc`)
}

export function familyOfAddress(address: string): FamilyName {
  const family = /^0x/i.test(address) ? families.evm : families.solana
  family.addressToBytes(address)
  return family.name
}

export async function loadKey(path: string | undefined, family?: FamilyName): Promise<Key> {
  if (!path) throw new InputError('this needs a key file: pass --key FILE')
  const key = await readKeyFile(path)
  if (family && key.family !== family) {
    throw new InputError(`${path} holds a key for ${key.family}, and this needs one for ${family}`)
  }
  const stats = statSync(path, { throwIfNoEntry: false })
  if (process.platform !== 'win32' && stats?.isFile() && stats.mode & 0o077) {
    console.error(`warning: others can read the key in ${path}: run chmod 600 on it`)
  }
  return key
}

export async function loadGrantFile(path: string): Promise<GrantFile> {
  return parseGrantFile(await readText(path, MAX_GRANT_FILE_BYTES))
}

export interface GrantArgument {
  readonly id: string
  readonly family: FamilyName
  readonly file?: GrantFile
}

/** A grant's id, or the path of its file. */
export async function readGrantArgument(argument: string): Promise<GrantArgument> {
  if (!existsSync(argument) && /^\w{32,}$/.test(argument)) {
    return { id: argument, family: familyOfAddress(argument) }
  }
  const file = await loadGrantFile(argument)
  return { id: file.id, family: familyOf(file.terms.network).name, file }
}

export async function chainOf(
  { id, family, file }: GrantArgument,
  options: NodeOptions,
): Promise<Chain> {
  const chain = await openChain(
    family,
    { ...options, gate: file?.gate ?? options.gate, registry: file?.registry ?? options.registry },
    file?.terms.network,
  )
  return file ? checkGrantFile(chain, file) : chainHolding(chain, id)
}

/** `50` or `50 USDC`. */
export function readAmount(text: string, token: Token): bigint {
  const [number = '', symbol = token.symbol, ...more] = text.trim().split(/\s+/)
  if (more.length > 0 || symbol.toLowerCase() !== token.symbol.toLowerCase()) {
    throw new InputError(`${quote(text)} is not an amount of ${token.symbol}, such as 50`)
  }
  return parseAmount(number, token)
}

export async function capabilityName(chain: Chain, capability: Hex): Promise<string> {
  const namespace = await chain.registry.namespace(capability)
  return namespace ? plain(namespace.name) : `${capability} (not registered)`
}
