import { z } from 'zod'
import type { Ledger } from '../../ledger/ledger.js'
import { requireSlot, withContext } from '../context.js'
import { encodeAccount, encodeKeyedAccounts } from '../encode/account.js'
import {
  accountFields,
  address,
  commitment,
  config,
  contextFields,
  decodeBytes,
  unsigned,
} from '../params.js'
import { type Methods, method } from '../protocol.js'

const MAX_ACCOUNTS = 100
const MAX_ACCOUNT_BYTES = 10 * 1024 * 1024
const MAX_FILTERS = 4
const MAX_MEMCMP_BYTES = 128

const filter = z.union([
  z.strictObject({ dataSize: unsigned }),
  z.strictObject({
    memcmp: z.object({
      offset: unsigned,
      bytes: z.string(),
      encoding: z.enum(['base58', 'base64']).nullish(),
    }),
  }),
])

const accountConfig = config({ ...contextFields, ...accountFields })
const scanConfig = config({
  ...contextFields,
  ...accountFields,
  filters: z.array(filter).max(MAX_FILTERS).nullish(),
  withContext: z.boolean().nullish(),
})

export function accountMethods(ledger: Ledger): Methods {
  const { runtime } = ledger
  return {
    getAccountInfo: method(z.tuple([address, accountConfig]), ([key, options]) => {
      requireSlot(ledger, options)
      return withContext(ledger, encodeAccount(runtime, runtime.account(key), options))
    }),

    getMultipleAccounts: method(
      z.tuple([z.array(address).max(MAX_ACCOUNTS), accountConfig]),
      ([keys, options]) => {
        requireSlot(ledger, options)
        const format = { ...options, encoding: options?.encoding ?? 'base64' }
        const accounts = keys.map((key) => encodeAccount(runtime, runtime.account(key), format))
        return withContext(ledger, accounts)
      },
    ),

    getProgramAccounts: method(z.tuple([address, scanConfig]), ([program, options]) => {
      requireSlot(ledger, options)
      const tests = (options?.filters ?? []).map(toTest)
      const matches = runtime
        .accountsOwnedBy(program)
        .filter(({ data }) => tests.every((test) => test(data)))
      const accounts = encodeKeyedAccounts(runtime, matches, options)
      return options?.withContext ? withContext(ledger, accounts) : accounts
    }),

    getBalance: method(z.tuple([address, config(contextFields)]), ([key, options]) => {
      requireSlot(ledger, options)
      return withContext(ledger, runtime.account(key)?.lamports ?? 0n)
    }),

    getMinimumBalanceForRentExemption: method(
      z.tuple([unsigned.max(MAX_ACCOUNT_BYTES), config({ commitment })]),
      ([length]) => runtime.svm.minimumBalanceForRentExemption(BigInt(length)),
    ),
  }
}

function toTest(rule: z.infer<typeof filter>): (data: Buffer) => boolean {
  if ('dataSize' in rule) return (data) => data.length === rule.dataSize
  const { offset, bytes, encoding } = rule.memcmp
  const expected = decodeBytes(bytes, encoding ?? 'base58', MAX_MEMCMP_BYTES)
  const end = offset + expected.length
  return (data) => end <= data.length && expected.equals(data.subarray(offset, end))
}
