import type { FacilitatorAdapter } from './types.js'
import { x402 } from './x402.js'

/** Pay.sh pays in plain x402, of either version. */
export const paySh: FacilitatorAdapter = { ...x402, protocol: 'pay-sh' }
