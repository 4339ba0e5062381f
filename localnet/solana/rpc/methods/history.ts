import { isUtf8 } from 'node:buffer'
import { z } from 'zod'
import { MEMO_PROGRAMS } from '../../ledger/addresses.js'
import type { Entry } from '../../ledger/history.js'
import type { Ledger } from '../../ledger/ledger.js'
import { at, type Transaction } from '../../ledger/transaction.js'
import { requireSlot, withContext } from '../context.js'
import { encodeStatus } from '../encode/outcome.js'
import { encodeEntry } from '../encode/transaction.js'
import { ErrorCode, RpcError } from '../errors.js'
import type { Json } from '../json.js'
import { address, commitment, config, contextFields, signature, unsigned } from '../params.js'
import { type Methods, method } from '../protocol.js'

const MAX_STATUSES = 256
const MAX_SIGNATURES = 1000
/** An older status is found only with `searchTransactionHistory`. */
const STATUS_CACHE_BLOCKS = 300

const confirmed = commitment.refine(
  (level) => level !== 'processed',
  'Method does not support commitment below `confirmed`',
)
const statusConfig = config({ searchTransactionHistory: z.boolean().nullish() })
const pageConfig = config({
  ...contextFields,
  commitment: confirmed,
  before: signature.nullish(),
  until: signature.nullish(),
  limit: z.int().min(1).max(MAX_SIGNATURES).nullish(),
})
const transactionConfig = config({
  commitment: confirmed,
  encoding: z.enum(['json', 'jsonParsed', 'base58', 'base64']).nullish(),
  maxSupportedTransactionVersion: unsigned.max(255).nullish(),
})

export function historyMethods(ledger: Ledger): Methods {
  const { history, timeline } = ledger
  return {
    getSignatureStatuses: method(
      z.tuple([z.array(signature).max(MAX_STATUSES), statusConfig]),
      ([signatures, options]) => {
        const oldest = options?.searchTransactionHistory ? 0 : timeline.height - STATUS_CACHE_BLOCKS
        const statuses = signatures
          .map((id) => history.find(id))
          .map((entry) => (entry && entry.height >= oldest ? statusOf(entry) : null))
        return withContext(ledger, statuses)
      },
    ),

    getSignaturesForAddress: method(z.tuple([address, pageConfig]), ([key, options]) => {
      requireSlot(ledger, options)
      const page = {
        before: options?.before ?? undefined,
        until: options?.until ?? undefined,
        limit: options?.limit ?? MAX_SIGNATURES,
      }
      return history.mentioning(key, page).map(summaryOf)
    }),

    getTransaction: method(z.tuple([signature, transactionConfig]), ([id, options]) => {
      const entry = history.find(id)
      if (!entry) return null
      const { version } = entry.transaction.message
      const knowsVersions = typeof options?.maxSupportedTransactionVersion === 'number'
      if (version !== 'legacy' && !knowsVersions) throw unsupportedVersion(version)
      return {
        ...encodeEntry(entry, options?.encoding ?? 'json'),
        version: knowsVersions ? version : undefined,
      }
    }),
  }
}

function statusOf({ slot, outcome }: Entry): Json {
  return { slot, confirmations: null, confirmationStatus: 'finalized', ...encodeStatus(outcome) }
}

function summaryOf({ transaction, outcome, slot, blockTime }: Entry): Json {
  return {
    signature: transaction.signature,
    slot,
    blockTime,
    err: outcome.err,
    memo: memoOf(transaction),
    confirmationStatus: 'finalized',
  }
}

function memoOf({ message, keys }: Transaction): string | null {
  const memos = message.instructions
    .filter(({ programIdIndex }) => MEMO_PROGRAMS.includes(at(keys, programIdIndex)))
    .map(({ data }) => `[${data.length}] ${isUtf8(data) ? data.toString() : '(unparseable)'}`)
  return memos.length > 0 ? memos.join('; ') : null
}

function unsupportedVersion(version: number): RpcError {
  return new RpcError(
    ErrorCode.UnsupportedTransactionVersion,
    `Transaction version (${version}) is not supported by the requesting client. Please try the request again with the following configuration parameter: "maxSupportedTransactionVersion": ${version}`,
  )
}
