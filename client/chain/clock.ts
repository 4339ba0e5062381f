/** This machine's time in whole seconds. A chain has its own: `chain.now()`. */
export function unixNow(): number {
  return Math.floor(Date.now() / 1000)
}
