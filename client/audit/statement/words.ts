/** @example counted(1200, 'receipt') // '1,200 receipts' */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`
}

/** @example span(3, 3) // 'receipt 3 is'; span(3, 5) // 'receipts 3 to 5 are' */
export function span(first: number, last: number): string {
  return first === last ? `receipt ${first} is` : `receipts ${first} to ${last} are`
}
