import { hexToBytes, randomBytes } from '@noble/hashes/utils.js'
import { base58 } from '@scure/base'
import { z } from 'zod'
import { addressOfSecret } from '../connect.js'
import { fromHex, toHex } from '../core/bytes.js'
import { InputError } from '../core/errors.js'
import type { FamilyName } from '../core/family.js'
import { hash, parseJson, toJson } from '../core/wire.js'
import { readText } from './text.js'
import { createFile } from './write.js'

const FORMAT = 'grantgate/key'
const MAX_KEY_FILE_BYTES = 4_096

export interface Key {
  readonly family: FamilyName
  readonly address: string
  /** 32 bytes, for `chain.signerOf`. */
  readonly secret: Uint8Array
}

const ownSchema = z.object({
  format: z.literal(FORMAT),
  version: z.literal(1, 'this release reads only version 1'),
  chain: z.enum(['evm', 'solana']),
  address: z.string(),
  secret: hash,
})
const solanaCliSchema = z.array(z.int().min(0).max(255)).length(64)

export async function keyOf(
  family: FamilyName,
  secret: Uint8Array = randomBytes(32),
): Promise<Key> {
  return { family, address: await addressOfSecret(family, secret), secret }
}

/** The key in a file, with the address that the file claims for it. */
function parseKey(text: string, what: string): Omit<Key, 'address'> & { address?: string } {
  const bare = /^(?:0x)?([0-9a-f]{64})$/i.exec(text)?.[1]
  if (bare) return { family: 'evm', secret: hexToBytes(bare) }
  if (text.startsWith('[')) {
    const pair = Uint8Array.from(parseJson(solanaCliSchema, text, what))
    return { family: 'solana', secret: pair.slice(0, 32), address: base58.encode(pair.slice(32)) }
  }
  const { chain, address, secret } = parseJson(ownSchema, text, what)
  return { family: chain, address, secret: fromHex(secret) }
}

/** Reads a Grantgate key file, a Solana CLI keypair, or an EVM key in hex. @throws InputError */
export async function readKeyFile(path: string): Promise<Key> {
  const text = (await readText(path, MAX_KEY_FILE_BYTES)).trim()
  const { family, secret, address } = parseKey(text, `key file ${path}`)
  const key = await keyOf(family, secret)
  if (address !== undefined && address !== key.address) {
    throw new InputError(`invalid key file ${path}: its secret is not that of its address`)
  }
  return key
}

/** Writes a new file that only its owner can read. */
export function writeKeyFile(path: string, { family, address, secret }: Key): Promise<void> {
  const fields = { format: FORMAT, version: 1, chain: family, address, secret: toHex(secret) }
  return createFile(path, `${toJson(fields, 2)}\n`, 0o600)
}
