import { join } from 'node:path'
import { disputePayment } from '../../../client/agent/dispute.js'
import { InputError, RefusedError, UnreachableError } from '../../../client/core/errors.js'
import { parse } from '../../../client/core/wire.js'
import { MAX_BATCH } from '../protocol/messages.js'
import { sha256Hex } from '../protocol/signed-url.js'
import { httpUrl } from '../protocol/wire.js'
import { Budgets } from './budget.js'
import { Buyer, type Outcomes } from './buyer.js'
import { Delivery } from './delivery.js'
import { Discovery } from './discovery.js'
import { asError } from './errors.js'
import { letterOf } from './letters.js'
import { Orders } from './orders.js'
import { type DisputePayment, Outbox } from './outbox.js'
import { type Settings, settingsOf } from './settings.js'
import { Transport } from './transport.js'
import type {
  BatchResult,
  Complaint,
  DisputeResult,
  FetchResult,
  RampOptions,
  Transaction,
  Usage,
} from './types.js'

/** One spelling of each URL, so that a retry finds its order. */
function canonical(text: string): string | Error {
  try {
    const url = new URL(parse(httpUrl, text, 'URL'))
    if (url.username || url.password) throw new InputError('invalid URL: it has a user or password')
    url.hash = ''
    return parse(httpUrl, url.href, 'URL')
  } catch (error) {
    return asError(error)
  }
}

function paymentDisputer<Signer>({
  agent,
  paymentDisputes,
}: RampOptions<Signer>): DisputePayment | undefined {
  if (!agent || !paymentDisputes) return undefined
  const { facilitator, signer } = paymentDisputes
  return (id, reason) =>
    disputePayment(agent.chain, signer, { facilitator, id, reason }).catch((error: unknown) => {
      // The resources of a batch share a payment, which can be disputed once.
      if (error instanceof RefusedError && error.reason === 'already_disputed') return undefined
      throw error
    })
}

/**
 * Fetches licensed content: it finds the exchanges, takes the best offer, pays under the agent's
 * grant, checks what arrives and reports its use.
 *
 * @example
 * const client = new RampClient({ signingKey, agent, budget: { maxPerRequest: '0.10' } })
 * const { content, cost } = await client.fetch('https://news.example/premium/article.html')
 * await client.close()
 */
export class RampClient<Signer = unknown> {
  readonly licenseId: string
  readonly #settings: Settings
  readonly #outbox: Outbox
  readonly #buyer: Buyer<Signer>
  /** The URLs that are being fetched. Calls that overlap share one purchase. */
  readonly #fetching = new Map<string, Promise<Outcomes>>()
  #closing?: Promise<{ unsent: number }>

  /** @throws InputError */
  constructor(options: RampOptions<Signer>) {
    const settings = settingsOf(options)
    const transport = new Transport(options.signingKey, settings)
    const { licenseId } = transport
    const onError = (error: unknown): void => {
      try {
        ;(options.onError ?? console.error)(error)
      } catch {
        // A broken logger must not lose a report.
      }
    }
    const folder = join(settings.stateFolder, 'licenses', sha256Hex(licenseId).slice(0, 32))
    this.licenseId = licenseId
    this.#settings = settings
    this.#outbox = new Outbox(folder, transport, onError, paymentDisputer(options))
    this.#buyer = new Buyer(
      new Discovery(transport, settings),
      new Orders(folder, transport, new Budgets(settings, licenseId), options.agent),
      new Delivery(transport, this.#outbox, settings, onError),
      settings,
    )
  }

  /**
   * After any failure, fetching the same URL takes up the same purchase.
   *
   * @throws NoUsableOfferError, RefusedError, DeliveryError, UnreachableError, and what `Agent.fetch` does.
   */
  async fetch(url: string): Promise<FetchResult> {
    const [result] = await this.fetchBatch([url])
    if (!result || result.error) throw result?.error
    return result
  }

  /** A result or an `error` for each URL, in order. Each exchange gets one query and one payment. */
  async fetchBatch(urls: readonly string[]): Promise<BatchResult[]> {
    this.#demandOpen()
    if (urls.length > MAX_BATCH) throw new InputError(`a batch has at most ${MAX_BATCH} URLs`)
    const names = urls.map(canonical)
    const fresh = [...new Set(names)].filter(
      (name): name is string => typeof name === 'string' && !this.#fetching.has(name),
    )
    const buying = this.#buyer.buy(fresh).finally(() => {
      for (const name of fresh) this.#fetching.delete(name)
    })
    buying.catch(() => undefined)
    for (const name of fresh) this.#fetching.set(name, buying)

    const unbilled = new Set(fresh)
    return Promise.all(
      urls.map(async (url, at): Promise<BatchResult> => {
        const name = names[at]
        if (typeof name !== 'string') return { url, error: asError(name) }
        const isFirst = unbilled.delete(name)
        const outcome = await this.#fetching.get(name)?.then((all) => all.get(name), asError)
        if (!outcome || outcome instanceof Error) return { url, error: asError(outcome) }
        return { ...outcome, url, cost: isFirst ? outcome.cost : { ...outcome.cost, amount: 0n } }
      }),
    )
  }

  /**
   * For a client with `autoReport: false`: an exchange keeps a transaction's first report of use.
   *
   * @returns The report's id.
   * @throws RefusedError if it is rejected, or UnreachableError, after which it stays queued.
   */
  async reportUsage(transaction: Partial<Transaction>, usage: Usage = {}): Promise<string> {
    this.#demandOpen()
    const { reply } = await this.#outbox.post(letterOf(this.#settings, transaction, usage))
    return (await reply).reportId
  }

  /**
   * Disputes a result, or a `DeliveryError`'s transaction. One without a report gets one of no use.
   *
   * @throws RefusedError if it is rejected, or UnreachableError, after which it stays queued.
   */
  async dispute(
    transaction: Partial<Transaction & Pick<FetchResult, 'contentHash' | 'reportId'>>,
    complaint: Complaint,
  ): Promise<DisputeResult> {
    this.#demandOpen()
    const { contentHash = transaction.contentHash } = complaint
    const letter = letterOf(
      this.#settings,
      transaction,
      { quantity: 0 },
      { ...complaint, contentHash },
    )
    const { reply } = await this.#outbox.post({ ...letter, reportId: await transaction.reportId })
    const { dispute } = await reply
    if (!dispute) throw new UnreachableError('the dispute was not sent')
    return dispute
  }

  /**
   * Gives up a URL's unfinished purchase, so that fetching it pays anew.
   *
   * @returns Whether there was one.
   */
  async forget(url: string): Promise<boolean> {
    const name = canonical(url)
    if (name instanceof Error) throw name
    return this.#buyer.forget(name)
  }

  /**
   * Waits for the fetches under way, and sends what is queued.
   *
   * @returns How many reports and disputes are left for the next client on this `stateFolder`.
   */
  close(): Promise<{ unsent: number }> {
    this.#closing ??= Promise.allSettled(this.#fetching.values()).then(async () => ({
      unsent: await this.#outbox.close(),
    }))
    return this.#closing
  }

  #demandOpen(): void {
    if (this.#closing) throw new InputError('the RAMP client is closed')
  }
}
