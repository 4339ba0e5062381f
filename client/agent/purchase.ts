import type { ActionProof } from '../audit/proof/format.js'
import { DeniedError, ValidationRequiredError } from '../core/denied.js'
import type { Payment } from '../core/grant.js'
import type { Receipt } from '../core/receipt.js'
import { arrival, stableBody } from './bodies.js'
import { PaymentPendingError, UndeliveredError } from './errors.js'
import type { Float } from './float.js'
import type { JournalEntry } from './journal.js'
import { chooseOffer } from './offers.js'
import type { Companion, Payer, Settlement } from './payer.js'
import type { ProofDetails, Proving } from './proving.js'
import { beginPurchase } from './routes.js'
import { paymentHeader, readChallenge, reportedFailure, requiredCapability } from './x402.js'

const PAYMENT_REQUIRED = 402

export interface PurchaseInit extends RequestInit {
  /** Refuse an offer above this, in the token's smallest unit. */
  readonly maxAmount?: bigint
  /** Names the purchase, in place of its method, URL and body. Give one if a retry changes those. */
  readonly purchaseId?: string
  /** @internal */
  readonly companion?: Companion
  /** Sends this purchase's requests, in place of the agent's. */
  readonly fetch?: typeof fetch
  /** For an agent that makes proofs: this purchase's own intent, call or memory entry. */
  readonly proof?: ProofDetails
}

export interface Purchase {
  readonly response: Response
  /** Missing if the merchant asked for none. */
  readonly payment?: Payment
  /** From the agent's own node. Missing while the payment has not settled. */
  settlement(): Promise<Settlement | undefined>
  /** The settlement's. A purchase from the float has none. */
  receipt(): Promise<Receipt | undefined>
  /**
   * Missing unless the agent makes proofs, paid, and was served. For a stream it resolves once
   * that is read or cancelled. It rejects if the proof could not be made.
   */
  proof(): Promise<ActionProof | undefined>
}

function purchaseOf(
  response: Response,
  payment?: Payment,
  settlement: Purchase['settlement'] = async () => undefined,
  proof?: Promise<ActionProof>,
): Purchase {
  const receipt = async (): Promise<Receipt | undefined> => (await settlement())?.receipt
  return { response, payment, settlement, receipt, proof: async () => proof }
}

/** Why a paid request failed, by the agent's own node: the merchant's word never ends a payment. */
async function failure(
  payer: Payer<unknown>,
  float: Float<unknown>,
  entry: JournalEntry,
  response?: Response,
): Promise<Error> {
  const reported = response ? reportedFailure(response) : 'no whole response'
  const denied = await (entry.fromFloat ? float : payer)
    .demandAllowed(entry.payment)
    .catch((error: unknown) => error)
  // After the check, which the payment's own settling could have turned into a denial.
  const settlement = await payer.settlementOf(entry)
  if (settlement) return new UndeliveredError(entry.payment, settlement, reported)
  if (denied instanceof DeniedError || denied instanceof ValidationRequiredError) return denied
  const capability = response && requiredCapability(response)
  return capability
    ? new ValidationRequiredError(capability, entry.payment.payee, entry.payment)
    : new PaymentPendingError(entry.payment, reported)
}

export async function purchase(
  payer: Payer<unknown>,
  float: Float<unknown>,
  send: typeof fetch,
  input: string | URL | Request,
  init: PurchaseInit = {},
  proving?: Proving,
): Promise<Purchase> {
  const request = new Request(input, init)
  // The caller's own: a copy stops following it once garbage is collected.
  const { signal = input instanceof Request ? input.signal : undefined } = init
  const unpaid = await send(request.clone(), { signal })
  if (unpaid.status !== PAYMENT_REQUIRED) return purchaseOf(unpaid)
  const challenge = await readChallenge(unpaid)
  const offer = chooseOffer(challenge.accepts, payer, init.maxAmount)

  // The offer is no part of what names a purchase, or a merchant could win a second payment by
  // reporting a failure and changing its price.
  const name =
    init.purchaseId === undefined
      ? payer.purchaseOf([request.method, request.url], await stableBody(request))
      : payer.purchaseOf(['id', init.purchaseId])
  const { companion } = init
  const { entry, outcome } = await beginPurchase(payer, float, name, offer, companion)
  // An earlier attempt's payment need not have the amount of this offer.
  const { maxAmount = entry.payment.amount } = init
  if (outcome.status === 'pending' && entry.payment.amount > maxAmount) {
    await payer.journal.release(entry)
    throw new PaymentPendingError(entry.payment, 'an earlier attempt signed for over maxAmount')
  }
  try {
    const headers = (await companion?.headers(entry.payment)) ?? {}
    for (const header of Object.entries(headers)) request.headers.set(...header)
  } catch (error) {
    await payer.journal.release(entry)
    throw error
  }
  request.headers.set(...paymentHeader(challenge, offer.accepted, entry.payload))
  const { payment } = entry
  const settlement = (): Promise<Settlement | undefined> => payer.settlementOf(entry)

  const answer = await send(request, { signal }).catch(() => undefined)
  float.release(entry.payment)
  const body = answer && answer.status < 400 ? await arrival(answer) : undefined
  const response = body === 'broken' ? undefined : answer
  if (response && response.status < 400) {
    await payer.journal.remove(entry)
    const isWhole = body === 'whole'
    const details = init.proof
    const proved = proving?.begin({ request, response, isWhole, payment, details, settlement })
    return purchaseOf(proved?.response ?? response, payment, settlement, proved?.proof)
  }
  await payer.journal.release(entry)
  const error = await failure(payer, float, entry, response)
  // An ordinary error status that has cost nothing is a response, as with `fetch`.
  if (response && response.status !== PAYMENT_REQUIRED && !(error instanceof UndeliveredError)) {
    return purchaseOf(response, payment, settlement)
  }
  await response?.body?.cancel()
  throw error
}
