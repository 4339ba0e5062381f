import type { Figure } from '../figure.js'
import { gateEvm } from './gate-evm.js'
import { gateSolana } from './gate-solana.js'

export const FIGURES: readonly Figure[] = [...gateEvm, ...gateSolana]
