// Which of two bundles, or of two roots, is the newer.

import type { BundleRoot } from '../../core/facts.js'
import { hashTrustBundle } from '../digest.js'
import { secondsOf } from '../fields.js'
import type { TrustBundle } from '../schemas.js'
import type { Held } from './state.js'

/** A node that lags cannot undo what the device has already seen. */
export function laterRoot(
  read: BundleRoot | null | undefined,
  kept: BundleRoot | undefined,
): BundleRoot | undefined {
  if (!read || !kept) return read ?? kept
  return read.sequence > kept.sequence || (read.sequence === kept.sequence && read.revoked)
    ? read
    : kept
}

/** By `sequence`, then by `issuedAt`. A bundle without one is older than any that has it. */
function signedOrder(one: TrustBundle, other: TrustBundle): number {
  const issued = ({ issuedAt }: TrustBundle): number => (issuedAt ? secondsOf(issuedAt) : 0)
  return (one.sequence ?? -1) - (other.sequence ?? -1) || issued(one) - issued(other)
}

/** @param current The chain has just named `bundle` as the current one. */
export function mayReplace(bundle: TrustBundle, held: Held, current: boolean): boolean {
  const order = signedOrder(bundle, held.bundle)
  if (order !== 0) return order > 0
  if (current || hashTrustBundle(bundle) === hashTrustBundle(held.bundle)) return true
  return !held.root && secondsOf(bundle.expiresAt) > secondsOf(held.bundle.expiresAt)
}
