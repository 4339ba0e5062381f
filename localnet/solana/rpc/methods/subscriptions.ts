import { z } from 'zod'
import { SYSTEM_PROGRAM } from '../../ledger/addresses.js'
import type { Entry } from '../../ledger/history.js'
import type { Ledger } from '../../ledger/ledger.js'
import type { Account } from '../../ledger/runtime.js'
import { SLOT_MILLISECONDS } from '../../ledger/timeline.js'
import { isWritable } from '../../ledger/transaction.js'
import { encodeAccount } from '../encode/account.js'
import { invalidParams } from '../errors.js'
import { address, commitment, config, signature, unsigned } from '../params.js'
import { type Methods, method } from '../protocol.js'
import type { Source, Subscriber } from '../subscriber.js'

const logsFilter = z.union([
  z.enum(['all', 'allWithVotes']),
  z.strictObject({ mentions: z.tuple([address]) }),
])
// Base58 is left out: it fails once an account grows, when there is no request left to refuse.
const accountEncoding = z.enum(['base64', 'jsonParsed'])

export function subscriptionMethods(ledger: Ledger, subscriber: Subscriber): Methods {
  const unsubscribe = method(z.tuple([unsigned]), ([subscription]) => {
    if (!subscriber.unsubscribe(subscription)) throw invalidParams('Invalid subscription id.')
    return true
  })

  return {
    accountSubscribe: method(
      z.tuple([address, z.object({ commitment, encoding: accountEncoding })]),
      ([key, { encoding }]) =>
        subscriber.subscribe('account', accountSource(ledger, key, encoding)),
    ),
    logsSubscribe: method(z.tuple([logsFilter, config({ commitment })]), ([filter]) =>
      subscriber.subscribe('logs', logsSource(ledger, filter)),
    ),
    signatureSubscribe: method(z.tuple([signature, config({ commitment })]), ([id]) =>
      subscriber.subscribe('signature', signatureSource(ledger, id)),
    ),
    slotSubscribe: method(z.tuple([]), () => subscriber.subscribe('slot', slotSource(ledger))),
    accountUnsubscribe: unsubscribe,
    logsUnsubscribe: unsubscribe,
    signatureUnsubscribe: unsubscribe,
    slotUnsubscribe: unsubscribe,
  }
}

function accountSource(
  ledger: Ledger,
  key: string,
  encoding: z.infer<typeof accountEncoding>,
): Source {
  const { runtime } = ledger
  return (feed) =>
    onLanded(ledger, (entry) => {
      if (!wrote(entry, key)) return
      const value = encodeAccount(runtime, runtime.account(key) ?? closedAccount(key), { encoding })
      feed.notify({ context: { slot: entry.slot }, value })
    })
}

function logsSource(ledger: Ledger, filter: z.infer<typeof logsFilter>): Source {
  return (feed) =>
    onLanded(ledger, ({ transaction, outcome: { err, logs }, slot }) => {
      if (typeof filter === 'object' && !transaction.keys.includes(filter.mentions[0])) return
      feed.notify({ context: { slot }, value: { signature: transaction.signature, err, logs } })
    })
}

function signatureSource(ledger: Ledger, id: string): Source {
  return (feed) => {
    const check = (): void => {
      const entry = ledger.history.find(id)
      if (!entry) return
      feed.notify({ context: { slot: entry.slot }, value: { err: entry.outcome.err } })
      feed.end()
    }
    // It may have landed already, but the client has to learn the subscription's id first.
    const firstCheck = setImmediate(check)
    const stop = onLanded(ledger, check)
    return () => {
      clearImmediate(firstCheck)
      stop()
    }
  }
}

function slotSource({ timeline, events }: Ledger): Source {
  return (feed) => {
    const notify = (): void =>
      feed.notify({ slot: timeline.slot, parent: timeline.slot - 1, root: timeline.slot })
    events.on('slot', notify)
    // Otherwise slots move only when a request arrives.
    const ticker = setInterval(() => timeline.sync(), SLOT_MILLISECONDS)
    return () => {
      clearInterval(ticker)
      events.off('slot', notify)
    }
  }
}

function onLanded({ events }: Ledger, listener: (entry: Entry) => void): () => void {
  events.on('landed', listener)
  return () => events.off('landed', listener)
}

function wrote({ transaction, outcome }: Entry, key: string): boolean {
  if (outcome.err) return key === transaction.feePayer
  const index = transaction.keys.indexOf(key)
  return index >= 0 && isWritable(transaction, index)
}

function closedAccount(key: string): Account {
  const data = Buffer.alloc(0)
  return { address: key, lamports: 0n, owner: SYSTEM_PROGRAM, executable: false, data }
}
