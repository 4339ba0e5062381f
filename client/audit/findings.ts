import { canonicalJson } from '../core/canonical.js'
import { InputError } from '../core/errors.js'
import type { Check } from './report.js'

/** What a check found, before it has a name. */
export type Finding = Omit<Check, 'name'>

export const passed = (detail: string): Finding => ({ status: 'passed', detail })
export const failed = (detail: string): Finding => ({ status: 'failed', detail })
export const unchecked = (detail: string): Finding => ({ status: 'unchecked', detail })

/** Unchecked, though no signature or chain fact is left open. It does not hold the verdict back. */
export const unproved = (detail: string): Finding => ({ ...unchecked(detail), optional: true })

/** Ends a check as failed. So does any other `InputError` from reading a part. */
export function demand(condition: unknown, otherwise: string): asserts condition {
  if (!condition) throw new InputError(otherwise)
}

export function failure(error: unknown): Finding {
  if (error instanceof InputError) return failed(error.message)
  throw error
}

/** As weak as the weakest of them. */
export function together(...findings: readonly (Finding | undefined)[]): Finding {
  const found = findings.filter((finding) => finding !== undefined)
  const detail = [...new Set(found.map(({ detail }) => detail))].join('; ')
  const open = found.filter(({ status }) => status !== 'passed')
  if (open.length === 0) return passed(detail)
  if (open.some(({ status }) => status === 'failed')) return failed(detail)
  return open.every(({ optional }) => optional) ? unproved(detail) : unchecked(detail)
}

export function sameJson(one: unknown, other: unknown): boolean {
  return canonicalJson(one ?? null) === canonicalJson(other ?? null)
}
