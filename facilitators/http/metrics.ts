import { Counter, Gauge, Histogram, type Registry } from 'prom-client'
import type { Health } from '../engine/types.js'

/** Reasons also come from the stock schemes and from operators' adapters, so no list has them all. */
const MAX_OUTCOMES = 128

const SECONDS = [0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60]

/** What a request came to. No field holds a caller's own text, so each is safe to log. */
export interface Facts {
  adapter?: string
  /** Only one that is served. */
  network?: string
  /** `ok`, or the reason of a refusal. */
  outcome?: string
  id?: string
  transaction?: string
}

export class Metrics {
  readonly #outcomes = new Set<string>()
  readonly #requests: Histogram<'route' | 'status'>
  readonly #payments: Counter<'route' | 'adapter' | 'network' | 'outcome'>
  readonly #pending: Gauge
  readonly #up: Gauge<'part'>

  constructor(readonly registry: Registry) {
    const registers = [registry]
    this.#requests = new Histogram({
      name: 'grantgate_request_duration_seconds',
      help: 'Time to answer a request.',
      labelNames: ['route', 'status'],
      buckets: SECONDS,
      registers,
    })
    this.#payments = new Counter({
      name: 'grantgate_payments_total',
      help: 'Requests to verify or settle, by what they came to.',
      labelNames: ['route', 'adapter', 'network', 'outcome'],
      registers,
    })
    this.#pending = new Gauge({
      name: 'grantgate_pending_payments',
      help: 'Payments that were accepted and have no final result yet.',
      registers,
    })
    this.#up = new Gauge({
      name: 'grantgate_up',
      help: "Whether the database, or a network's node, answers, and whether its keys can pay.",
      labelNames: ['part'],
      registers,
    })
  }

  answered(route: string, status: number, seconds: number, facts: Facts): void {
    this.#requests.observe({ route, status }, seconds)
    const { adapter, network = 'other', outcome } = facts
    if (!adapter || !outcome) return
    if (this.#outcomes.size < MAX_OUTCOMES) this.#outcomes.add(outcome)
    const known = this.#outcomes.has(outcome) ? outcome : 'other'
    this.#payments.inc({ route, adapter, network, outcome: known })
  }

  probed({ database, networks, gas, pending }: Health): void {
    this.#pending.set(pending)
    for (const [part, up] of Object.entries({ database, ...networks })) {
      this.#up.set({ part }, Number(up))
    }
    for (const [network, up] of Object.entries(gas)) {
      this.#up.set({ part: `gas:${network}` }, Number(up))
    }
  }
}
