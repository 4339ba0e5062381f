import { InputError } from '../core/errors.js'
import { secondsOf } from './fields.js'
import { type Fault, fault } from './findings.js'

const CLOCK_DRIFT = 300

export interface ClockOptions {
  /** Unix seconds. The present by default. */
  readonly now?: number
  /** How many seconds past its expiry an artifact still passes: 300, and never for a bundle. */
  readonly clockDrift?: number
}

export interface Clock {
  readonly now: number
  readonly drift: number
}

/** @throws InputError, since nothing would ever expire against NaN. */
export function clockOf(options: ClockOptions): Clock {
  const { now = Date.now() / 1000, clockDrift: drift = CLOCK_DRIFT } = options
  if (Number.isFinite(now) && Number.isFinite(drift) && drift >= 0) return { now, drift }
  throw new InputError('`now` and `clockDrift` are numbers of seconds')
}

export function expiry(expiresAt: string, clock: Clock, reason: string): Fault | undefined {
  if (secondsOf(expiresAt) > clock.now - clock.drift) return undefined
  return fault(reason, `it expired at ${expiresAt}`)
}
