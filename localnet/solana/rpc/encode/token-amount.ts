import type { JsonObject } from '../json.js'

export function encodeTokenAmount(amount: bigint, decimals: number): JsonObject {
  const unit = 10n ** BigInt(decimals)
  const fraction = `${amount % unit}`.padStart(decimals, '0').replace(/0+$/, '')
  const uiAmountString = fraction === '' ? `${amount / unit}` : `${amount / unit}.${fraction}`
  return { amount: `${amount}`, decimals, uiAmount: Number(uiAmountString), uiAmountString }
}
