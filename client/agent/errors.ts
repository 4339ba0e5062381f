import { GrantgateError } from '../core/errors.js'
import type { Payment } from '../core/grant.js'
import type { Receipt } from '../core/receipt.js'
import type { Settlement } from './payer.js'

/** The merchant asks for payment, but in no way that the grant can make. Nothing was signed. */
export class NoUsableOfferError extends GrantgateError {
  readonly code = 'no_usable_offer'
}

/**
 * A payment has left and has not settled, but still can. Asking for the same purchase again sends
 * the same payment, so it is safe to retry.
 */
export class PaymentPendingError extends GrantgateError {
  readonly code = 'pending'

  constructor(
    readonly payment: Payment,
    /** What went wrong, or what the merchant claims did. */
    readonly reported: string,
  ) {
    super(
      `the purchase failed (${reported}); its payment ${payment.reference} can still settle, so a retry sends the same one`,
    )
  }
}

/**
 * The payment settled, yet the merchant did not deliver. A retry shows the merchant the same
 * payment; to pay a second time, first call `agent.forget` with its reference.
 */
export class UndeliveredError extends GrantgateError {
  readonly code = 'undelivered'

  readonly transaction: string
  /** Missing for a purchase from the float. */
  readonly receipt?: Receipt

  constructor(
    readonly payment: Payment,
    { transaction, receipt }: Settlement,
    readonly reported: string,
  ) {
    super(
      `payment ${payment.reference} settled in ${transaction}, but the merchant did not deliver (${reported})`,
    )
    this.transaction = transaction
    this.receipt = receipt
  }
}
