import type { Figure } from '../figure.js'
import { facilitator } from './facilitator.js'
import { gateEvm } from './gate-evm.js'
import { gateSolana } from './gate-solana.js'
import { reputation } from './reputation.js'
import { validation } from './validation.js'

export const FIGURES: readonly Figure[] = [
  ...gateEvm,
  ...gateSolana,
  ...validation,
  ...reputation,
  ...facilitator,
]
