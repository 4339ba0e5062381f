import { setTimeout as sleep } from 'node:timers/promises'
import { DAY } from '../../client/core/time.js'
import { openDatabase } from '../../facilitators/storage/database.js'
import { Latecomer } from './latecomer.js'
import { Outbox } from './outbox.js'
import { Problems } from './problems.js'
import { SCHEMA, type Tables } from './schema.js'
import { WatchStore } from './store.js'
import type { Receiver, SentinelEvent, Thresholds, Unopened, Watch } from './types.js'
import { Watcher } from './watcher.js'

export interface SentinelOptions {
  /** An SQLite file, `:memory:`, or a `postgres://` URL. */
  readonly database: string
  readonly watches: readonly Watch[]
  /** Tried at each round, and followed once they open. */
  readonly unopened?: readonly Unopened[]
  readonly webhooks?: readonly Receiver[]
  readonly thresholds?: Partial<Thresholds>
  /** Gets each event at least once, as a webhook does. */
  onEvent(event: SentinelEvent): void
  /** Learns of a node, receiver or database that fails. The sentinel goes on. */
  onProblem(message: string): void
  /** In milliseconds: for retries and stalls, and never for the rules. */
  readonly now?: () => number
}

export interface Sentinel {
  /** Reads every grant once, and pauses those that the rules say. It waits for no receiver. */
  round(): Promise<void>
  /** Resolves once each receiver has got the events that are due, or has failed. */
  flush(): Promise<void>
  /** Starts a round at each interval, until the signal. */
  run(intervalMs: number, signal: AbortSignal): Promise<void>
  close(): Promise<void>
}

export async function openSentinel(options: SentinelOptions): Promise<Sentinel> {
  const { watches, unopened = [], webhooks = [], onEvent, onProblem, now = Date.now } = options
  const { percent = 80, expiry = DAY } = options.thresholds ?? {}
  const output: Receiver = {
    id: 'output',
    name: 'the output',
    send: async (_, body) => onEvent(JSON.parse(body)),
  }
  const database = await openDatabase<Tables>(options.database, SCHEMA)
  const problems = new Problems(onProblem)
  const outbox = new Outbox(database, [output, ...webhooks], problems, now)
  const watcherOf = (watch: Watch): Watcher =>
    new Watcher(new WatchStore(database, outbox, watch), { percent, expiry }, problems, now)
  const watchers = [
    ...watches.map(watcherOf),
    ...unopened.map((one) => new Latecomer(one, watcherOf, outbox, problems, now)),
  ]
  const orphans = await outbox.orphans()
  if (orphans > 0) onProblem(`${orphans} events wait for a webhook that is no longer configured`)

  const round = async (): Promise<void> => {
    outbox.wake()
    await Promise.all(watchers.map((watcher) => watcher.round()))
  }
  return {
    round,
    flush: () => outbox.flush(),
    async run(intervalMs, signal) {
      while (!signal.aborted) {
        void round()
        await sleep(intervalMs, undefined, { signal }).catch(() => undefined)
      }
    },
    async close() {
      await Promise.all(watchers.map((watcher) => watcher.close()))
      await outbox.close()
      await database.close()
    },
  }
}
