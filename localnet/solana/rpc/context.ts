import type { Ledger } from '../ledger/ledger.js'
import { ErrorCode, RpcError } from './errors.js'
import type { Json } from './json.js'

/** The Agave release whose runtime LiteSVM embeds. */
export const API_VERSION = '4.3.0'

type ContextConfig = { minContextSlot?: number | null } | null | undefined

export function withContext(ledger: Ledger, value: Json): Json {
  return { context: { apiVersion: API_VERSION, slot: ledger.timeline.slot }, value }
}

export function requireSlot(ledger: Ledger, config: ContextConfig): void {
  const contextSlot = ledger.timeline.slot
  if (contextSlot < (config?.minContextSlot ?? 0)) {
    const message = 'Minimum context slot has not been reached'
    throw new RpcError(ErrorCode.MinContextSlotNotReached, message, { contextSlot })
  }
}
