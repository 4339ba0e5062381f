import { evidenceOf } from '../chain/evidence.js'
import { denyReclaimed } from '../chain/explain.js'
import type { FloatOffer } from '../chain/float.js'
import { Queues } from '../chain/queue.js'
import { isRefusal } from '../chain/refusals.js'
import type { Hex } from '../core/bytes.js'
import { RefusedError, UnreachableError } from '../core/errors.js'
import { floatHolder, type Payment } from '../core/grant.js'
import { decideFromFloat, limitStatuses } from '../core/rules.js'
import { type Courier, payBy } from './couriers.js'
import type { Payer, PaymentRequest, Route } from './payer.js'

/** Another process can spend a top-up before this one has looked again. */
const MAX_TOP_UPS = 5

interface Reservation {
  readonly amount: bigint
  readonly ended: Promise<void>
  end(): void
}

/** Keeps a grant's float full enough for the purchases that are under way. */
export class Float<Signer> {
  readonly #signer: Signer
  readonly #turns = new Queues()
  readonly #reservations = new Map<Hex, Reservation>()

  constructor(
    private readonly payer: Payer<Signer>,
    signer: Signer,
    private readonly courier: () => Promise<Courier>,
  ) {
    this.#signer = signer
  }

  /** The amount stays reserved until `release`, or until the payment would have lapsed. */
  route(offer: FloatOffer): Route {
    const { chain, grant } = this.payer
    return async (payment) => {
      await this.demandAllowed(payment)
      await this.#turns.run(grant.id, async () => {
        await this.#cover(payment.amount)
        this.#reserve(payment, offer.validFor)
      })
      const signed = await chain.float
        .sign(this.#signer, grant, payment, offer)
        .catch((error: unknown) => {
          this.release(payment)
          throw error
        })
      return { ...signed, fromFloat: true }
    }
  }

  release({ reference }: Payment): void {
    this.#reservations.get(reference)?.end()
  }

  /** On EVM the pocket checks the same. On Solana nothing does but this. */
  async demandAllowed(payment: Payment): Promise<void> {
    const { chain } = this.payer
    const grant = await chain.grant(payment.grant)
    const decision = grant.terms
      ? decideFromFloat(grant, payment, await evidenceOf(chain, grant.terms, payment))
      : denyReclaimed(grant)
    this.payer.demand(decision, payment)
  }

  #reserve({ reference, amount }: Payment, seconds: number): void {
    let resolve = (): void => undefined
    const ended = new Promise<void>((done) => {
      resolve = done
    })
    const end = (): void => {
      clearTimeout(timer)
      this.#reservations.delete(reference)
      resolve()
    }
    const timer = setTimeout(end, seconds * 1000).unref()
    this.#reservations.set(reference, { amount, ended, end })
  }

  /** Returns once the float holds `amount` beyond what is reserved. */
  async #cover(amount: bigint): Promise<void> {
    const { chain, grant } = this.payer
    const holder = floatHolder(grant)
    for (let topUps = 0; topUps <= MAX_TOP_UPS; ) {
      // Taken before the balance, so that a purchase that settles in between counts twice, not never.
      const others = [...this.#reservations.values()]
      const { balance } = await chain.funds(holder, grant.terms.token)
      const lacking = others.reduce((sum, other) => sum + other.amount, amount) - balance
      if (lacking <= 0n) return

      const most = await this.#largestTopUp(balance)
      if (most < lacking && others.length > 0) {
        await Promise.race(others.map(({ ended }) => ended))
        continue
      }
      // If even the largest is too small, asking for what is lacking gets the gate's own reason.
      const request = { payee: holder, amount: most < lacking ? lacking : most }
      await this.payer.demandAllowed(await this.payer.payment(request))
      await this.#topUp(request)
      topUps++
    }
    throw new UnreachableError('the float stays too low however often it is topped up')
  }

  async #topUp(request: PaymentRequest): Promise<void> {
    const courier = await this.courier()
    // On Solana a top-up is signed for one fee payer. The gate holds any number of them to the float.
    const name = this.payer.purchaseOf(['top-up', courier.feePayer ?? ''])
    await payBy(courier, this.payer, name, request).catch((error: unknown) => {
      if (!isRefusal(error, 'NoGas')) throw error
      throw new RefusedError(
        'NoGas',
        'the agent has too little gas to fill its float: give it some, or name a facilitator to pay that fee (--facilitator)',
      )
    })
  }

  async #largestTopUp(held: bigint): Promise<bigint> {
    const { chain, grant: file } = this.payer
    const { owner, token, float = 0n, budget } = file.terms
    const [grant, { approval, balance }] = await Promise.all([
      chain.grant(file.id),
      chain.funds(owner, token),
    ])
    if (!grant.terms) return 0n
    const limits = limitStatuses(grant).map(
      ({ limit, used }) => (limit.maxAmount ?? budget) - used.amount,
    )
    const bounds = [float - held, budget - grant.spent, approval, balance, ...limits]
    return bounds.sort((one, other) => Number(one - other))[0] ?? 0n
  }
}
