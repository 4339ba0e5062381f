// The gate's accounts (docs/formats.md).

import { sha256 } from '@noble/hashes/sha2.js'
import { PublicKey } from '@solana/web3.js'
import { ByteReader, toHex } from '../core/bytes.js'
import { InputError, NotFoundError, UnreachableError } from '../core/errors.js'
import { families } from '../core/family.js'
import type { Grant, Tombstone } from '../core/grant.js'
import { MAX_LIMITS } from '../core/terms.js'
import { decodeTerms } from '../core/terms-codec.js'
import { after } from './idl.js'
import type { Account } from './node.js'
import { gateIdl } from './program.js'
import type { TokenRef } from './token.js'

const VERSION = 1
export const GRANT_TAG: Uint8Array = gateIdl.tag('accounts', 'Grant')
const TOMBSTONE_TAG = sha256(Buffer.from('account:Tombstone')).subarray(0, 8)
const DELEGATE_PAUSED = 10

/** Where a grant account holds its owner. */
export const OWNER_OFFSET = 320

/** What a grant's own account holds. */
export interface GrantAccount extends Omit<Grant, 'ownerPaused' | 'asOf'> {
  readonly keys: {
    readonly delegate: PublicKey
    readonly source: PublicKey
    readonly payer: PublicKey
    readonly token: TokenRef
  }
}

function versioned(body: Uint8Array): ByteReader {
  const reader = new ByteReader(body, 'little')
  if (reader.number(1) === VERSION) return reader
  throw new InputError('the grant has a layout that this release of Grantgate cannot read')
}

/** The part of a grant that never changes. */
function decodeFixed(reader: ByteReader): Pick<GrantAccount, 'terms' | 'termsHash' | 'keys'> {
  const key = (): PublicKey => new PublicKey(reader.bytes(32))
  const [delegate, source, program, payer] = [key(), key(), key(), key()]
  const packed = reader.rest()
  const terms = decodeTerms(families.solana, packed)
  const token = { mint: new PublicKey(terms.token), program }
  return { terms, termsHash: toHex(sha256(packed)), keys: { delegate, source, payer, token } }
}

function decodeGrant(id: string, body: Uint8Array, earlier?: GrantAccount): GrantAccount {
  const reader = versioned(body)
  const [paused] = reader.bytes(7)
  const counters = {
    count: reader.number(8),
    spent: reader.uint(8),
    lastPaidAt: reader.number(8),
    revokedAt: reader.number(8) || undefined,
    head: reader.hex(32),
  }
  const used = Array.from({ length: MAX_LIMITS }, () => ({
    amount: reader.uint(8),
    count: reader.number(8),
  }))
  const { terms, termsHash, keys } = earlier ?? decodeFixed(reader)
  return {
    id,
    terms,
    termsHash,
    ...counters,
    used: used.slice(0, terms.limits.length),
    paused: paused === 1 && counters.revokedAt === undefined,
    keys,
  }
}

function decodeTombstone(id: string, body: Uint8Array): Tombstone {
  const reader = versioned(body)
  reader.bytes(7)
  return {
    id,
    termsHash: reader.hex(32),
    head: reader.hex(32),
    count: reader.number(8),
    spent: reader.uint(8),
    revokedAt: reader.number(8) || undefined,
  }
}

/**
 * @param earlier An earlier reading of this grant, which spares decoding its terms again.
 * @throws NotFoundError
 */
export function decodeGrantAccount(
  gate: string,
  id: string,
  account: Account | null | undefined,
  earlier?: GrantAccount,
): GrantAccount | Tombstone {
  if (account?.owner === gate) {
    const grant = after(GRANT_TAG, account.data)
    if (grant) return decodeGrant(id, grant, earlier)
    const tombstone = after(TOMBSTONE_TAG, account.data)
    if (tombstone) return decodeTombstone(id, tombstone)
  }
  throw new NotFoundError(`there is no grant ${id}`)
}

export function isOwnerPaused(delegate: Account | null | undefined): boolean {
  if (!delegate) throw new UnreachableError("the node lacks the account of the grant's owner")
  return delegate.data[DELEGATE_PAUSED] === 1
}
