import { presentedOf } from './proof.js'
import type { FacilitatorAdapter } from './types.js'
import { x402 } from './x402.js'

/** Dexter speaks plain x402, and only version 2. */
export const dexter: FacilitatorAdapter = {
  ...x402,
  protocol: 'dexter',
  validatePaymentProof: (context) => presentedOf(context, [2]),
}
