import { sha256 } from '@noble/hashes/sha2.js'
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js'
import type { Facilitator } from './facilitator.js'
import type { Presented } from './headers.js'
import type { Offer } from './offers.js'
import { FACILITATOR_FAULT, PENDING, readSettlement, type Settlement } from './settlement.js'

/** A little longer than a Grantgate facilitator waits for confirmation. */
const CALL_TIMEOUT_MS = 35_000
const FIRST_PAUSE_MS = 100
const LONGEST_PAUSE_MS = 2_000
const MAX_UNFINISHED = 10_000

function requestBody({ version, requirements, resource }: Offer, presented: Presented): string {
  const { payload, identifier } = presented
  const wrapping =
    version === 1
      ? { scheme: 'exact', network: requirements.network }
      : {
          resource,
          accepted: requirements,
          ...(identifier !== undefined && { extensions: { 'payment-identifier': identifier } }),
        }
  return JSON.stringify({
    x402Version: version,
    paymentPayload: { x402Version: version, ...wrapping, payload },
    paymentRequirements: requirements,
  })
}

/**
 * The facilitator tells one idempotency key of a payment's success. A key is therefore random,
 * never derived from the payment, and held by one request at a time.
 */
export class Settler {
  /**
   * The keys of attempts that ended in doubt, oldest first. The client's next try takes the key
   * over, and so hears of a success whose every reply was lost. Losing one runs no handler twice.
   */
  readonly #unfinished = new Map<string, string>()

  constructor(
    private readonly facilitator: Facilitator,
    private readonly retryForMs: number,
  ) {}

  /**
   * @param ownKey The merchant's, if it keeps one for each order itself.
   * @returns Nothing if the facilitator turned the merchant itself away.
   */
  async settle(
    offer: Offer,
    presented: Presented,
    ownKey?: string,
  ): Promise<Settlement | undefined> {
    const body = requestBody(offer, presented)
    if (ownKey) return this.#persist(body, ownKey)
    const digest = bytesToHex(sha256(utf8ToBytes(body)))
    const inherited = this.#unfinished.get(digest)
    this.#unfinished.delete(digest)
    const key = inherited ?? crypto.randomUUID()

    const settlement = await this.#persist(body, key)
    const inDoubt = settlement
      ? !settlement.success && [PENDING, FACILITATOR_FAULT].includes(settlement.errorReason)
      : inherited !== undefined
    if (inDoubt) this.#remember(digest, key)
    return settlement
  }

  async #persist(body: string, key: string): Promise<Settlement | undefined> {
    const deadline = performance.now() + this.retryForMs
    let transaction = ''
    for (let tries = 0; ; tries++) {
      const answer = await this.#ask(body, key)
      // Until a call may have had effect, a fault is only a fault. After that it decides nothing.
      if (answer === 'rejected') {
        if (tries === 0) return undefined
      } else if (answer !== 'lost') {
        const undecided = tries === 0 ? [PENDING] : [PENDING, FACILITATOR_FAULT]
        if (answer.success || !undecided.includes(answer.errorReason)) return answer
        transaction = answer.transaction || transaction
      }
      const pause = Math.min(FIRST_PAUSE_MS * 2 ** tries, LONGEST_PAUSE_MS)
      if (performance.now() + pause >= deadline) break
      await new Promise((resolve) => setTimeout(resolve, pause))
    }
    return { success: false, errorReason: PENDING, transaction }
  }

  async #ask(body: string, idempotencyKey: string): Promise<Settlement | 'lost' | 'rejected'> {
    const call = { body, idempotencyKey, timeoutMs: CALL_TIMEOUT_MS }
    const answer = await this.facilitator.call('/settle', call)
    if (!answer) return 'lost'
    const { status } = answer
    const settlement =
      status >= 500 || status === 429 ? undefined : readSettlement(status, answer.body)
    if (settlement) return settlement
    this.facilitator.report(`gave no usable answer to /settle (status ${status})`)
    return status >= 300 && status < 500 ? 'rejected' : 'lost'
  }

  #remember(digest: string, key: string): void {
    if (!this.#unfinished.has(digest)) this.#unfinished.set(digest, key)
    const [oldest] = this.#unfinished.keys()
    if (oldest && this.#unfinished.size > MAX_UNFINISHED) this.#unfinished.delete(oldest)
  }
}
