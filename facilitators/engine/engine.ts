import type { Hex } from '../../client/core/bytes.js'
import { InputError, quote, UnreachableError } from '../../client/core/errors.js'
import { openDatabase } from '../storage/database.js'
import { dispute, feedback, revoke } from './errands.js'
import { Jobs } from './jobs.js'
import { demand, paymentId } from './match.js'
import { type Network, networkOf } from './network.js'
import { settle, verify } from './payments.js'
import { PAYMENT_PREFIX, recordOf } from './records.js'
import { SCHEMA, type Store, type Tables } from './schema.js'
import type {
  Engine,
  EngineOptions,
  Health,
  OnAdmitted,
  PaymentRecord,
  Presented,
  ServedNetwork,
  Settled,
  Verified,
} from './types.js'

const HEALTH_TIMEOUT_MS = 3_000

/** The answer, or nothing if there is none in time. */
function probe<Answer>(asking: Promise<Answer>): Promise<Answer | undefined> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(undefined), HEALTH_TIMEOUT_MS)
    asking.then(resolve, () => resolve(undefined)).finally(() => clearTimeout(timer))
  })
}

class StoredEngine implements Engine {
  readonly networks: readonly ServedNetwork[]
  readonly #networks: readonly Network[]
  readonly #jobs: Jobs
  readonly #confirmTimeoutMs: number
  readonly #running = new Set<Promise<unknown>>()
  #closing?: Promise<void>

  constructor(
    private readonly store: Store,
    options: EngineOptions,
  ) {
    this.#jobs = new Jobs(store)
    this.#confirmTimeoutMs = options.confirmTimeoutMs ?? 30_000
    this.#networks = options.networks.map((each) => networkOf(each, store, this.#jobs, options))
    this.networks = this.#networks.map(({ chain, extra, signers }) => ({ chain, extra, signers }))
  }

  async start(): Promise<void> {
    for (const { outbox } of this.#networks) await outbox.start()
  }

  verify(presented: Presented): Promise<Verified> {
    return this.#run(() => verify(this.#networkFor(presented), presented))
  }

  settle(
    presented: Presented,
    learn: (transaction: string) => void,
    onAdmitted?: OnAdmitted,
  ): Promise<Settled> {
    return this.#run((deadline) =>
      settle(this.#networkFor(presented), presented, deadline, learn, onAdmitted),
    )
  }

  revoke(network: string, payload: unknown, onAdmitted?: OnAdmitted): Promise<string> {
    return this.#run((deadline) => revoke(this.#network(network), payload, deadline, onAdmitted))
  }

  idOf(network: string, payload: unknown): Hex {
    return paymentId(network, this.#network(network).relayer.read(payload).id)
  }

  payment(id: Hex): Promise<PaymentRecord | undefined> {
    return this.#run(() => recordOf(this.#jobs, id))
  }

  feedback(id: Hex, score: number): Promise<PaymentRecord> {
    return this.#run(async (deadline) => {
      const payment = await this.#settled(id)
      await feedback(this.#network(payment.network), payment, score, deadline)
      return this.#settled(id)
    })
  }

  dispute(id: Hex, by: string, reasonHash: Hex, onAdmitted?: OnAdmitted): Promise<PaymentRecord> {
    return this.#run(async (deadline) => {
      const payment = await this.#settled(id)
      await dispute(
        this.#network(payment.network),
        payment,
        { by, reasonHash },
        deadline,
        onAdmitted,
      )
      return this.#settled(id)
    })
  }

  async health(): Promise<Health> {
    const [pending, networks, gas] = await Promise.all([
      probe(this.#jobs.countPending(PAYMENT_PREFIX)),
      this.#probeEach(({ chain }) => chain.now()),
      this.#probeEach((network) => network.gas.checkAll()),
    ])
    return { database: pending !== undefined, networks, gas, pending: pending ?? 0 }
  }

  close(): Promise<void> {
    this.#closing ??= this.#close()
    return this.#closing
  }

  async #close(): Promise<void> {
    for (const { outbox } of this.#networks) outbox.stopWaiting()
    await Promise.allSettled(this.#running)
    await Promise.all(this.#networks.map(({ outbox }) => outbox.close()))
    await this.store.close()
  }

  /** For each network, whether `ask` succeeds in time. */
  async #probeEach(ask: (network: Network) => Promise<unknown>): Promise<Record<string, boolean>> {
    const answers = this.#networks.map(
      async (network) =>
        [network.chain.network, (await probe(ask(network))) !== undefined] as const,
    )
    return Object.fromEntries(await Promise.all(answers))
  }

  async #run<Result>(work: (deadline: number) => Promise<Result>): Promise<Result> {
    if (this.#closing) throw new UnreachableError('the facilitator is shutting down')
    const running = work(performance.now() + this.#confirmTimeoutMs)
    this.#running.add(running)
    return running.finally(() => this.#running.delete(running))
  }

  #network(id: string): Network {
    const network = this.#networks.find(({ chain }) => chain.network === id)
    demand(network !== undefined, 'invalid_network', `${quote(id)} is not served`)
    return network
  }

  #networkFor({ requirements: { scheme, network } }: Presented): Network {
    demand(scheme === 'exact', 'unsupported_scheme', 'only the exact scheme is served')
    return this.#network(network)
  }

  async #settled(id: Hex): Promise<PaymentRecord> {
    const payment = await recordOf(this.#jobs, id)
    demand(payment !== undefined, 'unknown_payment', 'there is no such payment')
    demand(payment.status === 'settled', 'not_settled', 'the payment has not settled')
    return payment
  }
}

/** Opens the database, and takes up whatever an earlier run left unfinished. */
export async function openEngine(options: EngineOptions): Promise<Engine> {
  const ids = options.networks.map(({ chain }) => chain.network)
  const repeated = ids.find((id, index) => ids.indexOf(id) !== index)
  if (repeated) throw new InputError(`${repeated} is listed twice`)
  const store = await openDatabase<Tables>(options.database, SCHEMA)
  let engine: StoredEngine | undefined
  try {
    engine = new StoredEngine(store, options)
    await engine.start()
    return engine
  } catch (error) {
    await (engine ?? store).close()
    throw error
  }
}
