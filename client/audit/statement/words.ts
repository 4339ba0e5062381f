import type { Check } from '../report.js'

/** What a check found, before it has a name. */
export type Finding = Omit<Check, 'name'>

export const passed = (detail: string): Finding => ({ status: 'passed', detail })
export const failed = (detail: string): Finding => ({ status: 'failed', detail })
export const unchecked = (detail: string): Finding => ({ status: 'unchecked', detail })

/** What no verifier can prove, or what adds nothing to the proof. It does not hold the verdict back. */
export const unproved = (detail: string): Finding => ({ ...unchecked(detail), optional: true })

/** @example counted(1200, 'receipt') // '1,200 receipts' */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`
}

/** @example span(3, 3) // 'receipt 3 is'; span(3, 5) // 'receipts 3 to 5 are' */
export function span(first: number, last: number): string {
  return first === last ? `receipt ${first} is` : `receipts ${first} to ${last} are`
}
