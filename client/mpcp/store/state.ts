// What a device keeps across restarts (docs/mpcp.md).

import { z } from 'zod'
import { hash, parseJson } from '../../core/wire.js'
import { amount } from '../fields.js'
import { trustBundleSchema } from '../schemas.js'

/** One text, for one store at a time. */
export interface BundleStorage {
  /** Undefined before the first `save`. */
  load(): Promise<string | undefined>
  /** Replaces the text whole or not at all, and resolves once it would outlast a loss of power. */
  save(text: string): Promise<void>
}

const heldSchema = z.object({
  bundle: trustBundleSchema,
  /** The latest that the chain has said. */
  root: z
    .object({ digest: hash, sequence: z.int(), expiresAt: z.number(), revoked: z.boolean() })
    .optional(),
})

const ledgerSchema = z.object({
  grantId: z.string(),
  keepUntil: z.number(),
  spent: amount,
  /** The part of `spent` that is not reconciled. */
  offline: amount,
  payments: z.array(
    z.object({
      budgetId: z.string(),
      sessionId: z.string(),
      scopeId: z.string().optional(),
      amount,
      time: z.number(),
      keepUntil: z.number(),
    }),
  ),
})

const stateSchema = z.object({
  format: z.literal('grantgate/bundle-store'),
  version: z.literal(1, 'this release reads only version 1'),
  /** The newest bundle of each id. It stays when it is out of force, to refuse older ones. */
  held: z.array(heldSchema),
  revokedGrantIds: z.array(z.string()),
  ledgers: z.array(ledgerSchema),
})

export type Held = z.infer<typeof heldSchema>
export type Ledger = z.infer<typeof ledgerSchema>
export type State = z.infer<typeof stateSchema>

/** @throws InputError for a damaged text, since starting afresh would allow a rollback. */
export async function loadState(storage: BundleStorage): Promise<State> {
  const text = await storage.load()
  if (text !== undefined) return parseJson(stateSchema, text, 'bundle store')
  return {
    format: 'grantgate/bundle-store',
    version: 1,
    held: [],
    revokedGrantIds: [],
    ledgers: [],
  }
}
