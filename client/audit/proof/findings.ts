import { canonicalJson } from '../../core/canonical.js'
import { InputError } from '../../core/errors.js'
import type { Check } from '../report.js'

export type Finding = Omit<Check, 'name'>

export const passed = (detail: string): Finding => ({ status: 'passed', detail })

export const unchecked = (detail: string): Finding => ({ status: 'unchecked', detail })

/** Unchecked, though no signature or chain fact is left open. */
export const aside = (detail: string): Finding => ({ status: 'unchecked', detail, optional: true })

/** Ends a check as failed. So does any other `InputError` from reading a part. */
export function demand(condition: unknown, otherwise: string): asserts condition {
  if (!condition) throw new InputError(otherwise)
}

export function failure(error: unknown): Finding {
  if (error instanceof InputError) return { status: 'failed', detail: error.message }
  throw error
}

/** As weak as the weakest of them. */
export function together(...findings: readonly (Finding | undefined)[]): Finding {
  const found = findings.filter((finding) => finding !== undefined)
  const detail = [...new Set(found.map(({ detail }) => detail))].join('; ')
  const open = found.filter(({ status }) => status !== 'passed')
  if (open.length === 0) return passed(detail)
  if (open.some(({ status }) => status === 'failed')) return { status: 'failed', detail }
  return open.every(({ optional }) => optional) ? aside(detail) : unchecked(detail)
}

export function sameJson(one: unknown, other: unknown): boolean {
  return canonicalJson(one ?? null) === canonicalJson(other ?? null)
}
