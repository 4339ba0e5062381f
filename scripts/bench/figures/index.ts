import type { Figure } from '../figure.js'
import { anchor } from './anchor.js'
import { cli } from './cli.js'
import { facilitator } from './facilitator.js'
import { gateEvm } from './gate-evm.js'
import { gateSolana } from './gate-solana.js'
import { gateway } from './gateway.js'
import { mpcp } from './mpcp.js'
import { reputation } from './reputation.js'
import { statement } from './statement.js'
import { validation } from './validation.js'

export const FIGURES: readonly Figure[] = [
  ...gateEvm,
  ...gateSolana,
  ...validation,
  ...reputation,
  ...facilitator,
  ...anchor,
  ...statement,
  ...mpcp,
  ...gateway,
  ...cli,
]
