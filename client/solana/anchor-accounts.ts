// The anchor registry's addresses and accounts.

import type { PublicKey } from '@solana/web3.js'
import file from '../../artifacts/idl/anchor_registry.json' with { type: 'json' }
import { bundleKey } from '../chain/anchor-actions.js'
import type { IndexEntry } from '../chain/anchors.js'
import { checkHash } from '../chain/registry.js'
import { digestOf } from '../core/attestation.js'
import { ByteReader, fromHex, type Hex } from '../core/bytes.js'
import { InputError } from '../core/errors.js'
import type { Anchoring, BundleRoot } from '../core/facts.js'
import { families } from '../core/family.js'
import { after, Idl } from './idl.js'
import type { Account } from './node.js'
import { programAddress } from './program.js'
import { publicKey } from './types.js'

export const anchorsIdl: Idl<
  'anchor_root' | 'verify_anchored_leaf' | 'publish_bundle' | 'revoke_bundle' | 'register_root'
> = new Idl(file)

const NETWORK_SIZE = 46

/** Where an index entry holds its root, and then its registrar. */
export const INDEX_ROOT_OFFSET: number = 10 + NETWORK_SIZE

export function anchoringAddress(program: PublicKey, root: Hex): PublicKey {
  return programAddress(program, 'root', fromHex(checkHash(root)))
}

export function bundleRootAddress(
  program: PublicKey,
  publisher: string,
  bundleId: string,
): PublicKey {
  return programAddress(program, 'bundle', publicKey(publisher), fromHex(bundleKey(bundleId)))
}

export function indexEntryAddress(
  program: PublicKey,
  root: Hex,
  registrar: PublicKey,
  network: string,
): PublicKey {
  return programAddress(program, 'index', fromHex(root), registrar, fromHex(digestOf(network)))
}

/** The fields after the version. An address that was only sent lamports has none. */
function fieldsOf(
  program: PublicKey,
  account: Account | null | undefined,
  name: string,
): ByteReader | undefined {
  if (account?.owner !== program.toBase58()) return undefined
  const data = after(anchorsIdl.tag('accounts', name), account.data)
  if (data?.[0] !== 1) throw new InputError(`${program} is not version 1 of the anchor registry`)
  return new ByteReader(data.subarray(1), 'little')
}

export function decodeAnchoring(
  program: PublicKey,
  account: Account | null | undefined,
): Anchoring | undefined {
  const fields = fieldsOf(program, account, 'Anchoring')
  if (!fields) return undefined
  fields.bytes(7)
  return { time: fields.number(8), block: fields.number(8) }
}

export function decodeBundleRoot(
  program: PublicKey,
  account: Account | null | undefined,
): BundleRoot | undefined {
  const fields = fieldsOf(program, account, 'BundleRoot')
  if (!fields) return undefined
  const revoked = fields.number(1) !== 0
  fields.bytes(6)
  return {
    digest: fields.hex(32),
    sequence: fields.number(8),
    expiresAt: fields.number(8),
    revoked,
  }
}

export function decodeIndexEntry(program: PublicKey, account: Account): IndexEntry | undefined {
  const fields = fieldsOf(program, account, 'IndexEntry')
  if (!fields) return undefined
  const length = fields.number(1)
  const network = new TextDecoder().decode(fields.bytes(NETWORK_SIZE).subarray(0, length))
  fields.bytes(32)
  const registrar = families.solana.addressFromBytes(fields.bytes(32))
  return { registrar, network, block: fields.number(8), registeredAt: fields.number(8) }
}
