import { type Json, stringify } from './json.js'

export type Topic = 'account' | 'logs' | 'signature' | 'slot'

export interface Feed {
  notify(result: Json): void
  end(): void
}

/** Starts filling a feed, and returns what stops it. */
export type Source = (feed: Feed) => () => void

/** The subscriptions of one socket. */
export class Subscriber {
  readonly #send: (text: string) => void
  readonly #stops = new Map<number, () => void>()
  #nextId = 1

  constructor(send: (text: string) => void) {
    this.#send = send
  }

  subscribe(topic: Topic, source: Source): number {
    const subscription = this.#nextId++
    const method = `${topic}Notification`
    const stop = source({
      notify: (result) =>
        this.#send(stringify({ jsonrpc: '2.0', method, params: { result, subscription } })),
      end: () => this.unsubscribe(subscription),
    })
    this.#stops.set(subscription, stop)
    return subscription
  }

  /** False if there is no such subscription. */
  unsubscribe(subscription: number): boolean {
    this.#stops.get(subscription)?.()
    return this.#stops.delete(subscription)
  }

  close(): void {
    for (const subscription of this.#stops.keys()) this.unsubscribe(subscription)
  }
}
