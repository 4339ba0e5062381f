import { createHash } from 'node:crypto'
import { base58 } from '@scure/base'
import { toHex } from '../../../client/core/bytes.js'
import type { Checkpoint } from '../../../client/core/facts.js'
import { type FamilyName, families } from '../../../client/core/family.js'
import { NETWORKS } from '../../../client/core/networks.js'
import { MAX_PAYEES, PayeeTree } from '../../../client/core/payees.js'
import { type Entry, firstTotals, nextTotals } from '../../../client/core/receipt.js'
import type { Line, Statement } from '../../../client/core/statement.js'
import type { Terms } from '../../../client/core/terms.js'
import { hashTerms } from '../../../client/core/terms-codec.js'
import { DAY, HOUR, MINUTE, NEVER, WEEK } from '../../../client/core/time.js'

const START = 1_767_571_200
const USDC = 1_000_000n

function bytesOf(seed: string): Buffer {
  return createHash('sha256').update(seed).digest()
}

export function addressOf(name: FamilyName, seed: string): string {
  const family = families[name]
  return family.addressFromBytes(bytesOf(seed).subarray(0, family.addressSize))
}

/** A statement of any entries, with the heads that a gate would have given them. */
export function statementOf(
  name: FamilyName,
  changes: Partial<Terms>,
  payees: Statement['payees'],
  entries: Iterable<Entry>,
): Statement {
  const family = families[name]
  const { id, usdc } = NETWORKS[`${name}-localnet`]
  const terms: Terms = {
    network: id,
    salt: 1n,
    owner: addressOf(name, 'owner'),
    agent: addressOf(name, 'agent'),
    token: usdc,
    budget: 1_000n * USDC,
    maxPayment: 5n * USDC,
    start: 0,
    end: NEVER,
    limits: [],
    payeeRoot: typeof payees === 'string' ? undefined : new PayeeTree(family, payees).root,
    ...changes,
  }
  const [grant, gate, termsHash] = [
    addressOf(name, 'grant'),
    addressOf(name, 'gate'),
    hashTerms(terms),
  ]
  // Encoding 64 bytes in base58 would take longer than all the rest.
  const stem = base58.encode(Buffer.concat([bytesOf('one'), bytesOf('two')])).slice(0, 80)
  let totals = firstTotals(family, grant, termsHash)
  const receipts = Array.from(entries, (entry): Line => {
    totals = nextTotals(family, totals, entry)
    const { count, head } = totals
    const seed = bytesOf(`transaction ${count}`)
    const transaction =
      name === 'evm' ? `0x${seed.toString('hex')}` : stem + base58.encode(seed.subarray(0, 5))
    return { count, ...entry, head, transaction }
  })
  const token = { symbol: 'USDC', decimals: 6 }
  return {
    grant,
    gate,
    terms,
    termsHash,
    payees,
    token,
    totals,
    attestations: [],
    receipts,
    purchases: [],
  }
}

/** What the chain would say, if the statement were true. */
export function checkpointOf({
  grant,
  gate,
  terms,
  termsHash,
  totals,
  receipts,
  revocation,
}: Statement): Checkpoint {
  const state = { termsHash, ...totals, revokedAt: revocation?.time }
  const time = Math.max(receipts.at(-1)?.time ?? START, revocation?.time ?? 0) + 1
  const unasked = { roots: [], identities: [], bundleRoots: [], transactions: [] }
  const grants = [{ id: grant, gate, state }]
  return { chains: [{ network: terms.network, block: 1, time, gates: [gate], grants, ...unasked }] }
}

/**
 * The most that terms can ask of a verifier: four limits of both kinds, and a full list of payees
 * or, with `strangers`, a new payee in each receipt.
 */
export function busyStatement(name: FamilyName, count: number, strangers = false): Statement {
  const payees = Array.from({ length: MAX_PAYEES }, (_, index) => addressOf(name, `payee ${index}`))
  const limits = [MINUTE, HOUR, DAY, WEEK].map((window) => ({
    window,
    maxAmount: BigInt(window) * 20_000n,
    maxCount: window / 10,
  }))
  function* entries(): Generator<Entry> {
    for (let index = 0; index < count; index++) {
      const reference = bytesOf(`reference ${index}`)
      yield {
        kind: 'payment',
        time: START + 30 * index,
        payee: strangers
          ? addressOf(name, `payee ${index}`)
          : (payees[reference.readUInt8(0)] ?? ''),
        amount: BigInt(1 + 7 * reference.readUInt16BE(1)),
        reference: toHex(reference),
      }
    }
  }
  return statementOf(
    name,
    { budget: BigInt(count + 1) * (USDC / 2n), limits },
    strangers ? 'anyone' : payees,
    entries(),
  )
}
