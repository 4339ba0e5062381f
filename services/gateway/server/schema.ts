// Times are Unix milliseconds. Amounts are decimal text, in the token's smallest unit.

import type { Kysely } from 'kysely'
import { type Database, type Schema, statements } from '../../../facilitators/storage/database.js'

export interface SessionRow {
  id: string
  grant_id: string
  token_hash: string
  /** The `SessionConfig` that it was created with. */
  config: string
  budget: string
  /** Of all of its payments, and of those with a receipt. */
  allocated: string
  spent: string
  receipts: number
  created_at: number
  expires_at: number
  revoked_at: number | null
}

/**
 * A payment is reserved (no `entry`), then signed, then settled (it has a `receipt`). One that can
 * no longer settle is deleted. Whether its goods were delivered is a separate matter.
 */
export interface PaymentRow {
  reference: string
  session_id: string
  /** The same for each attempt at one purchase. */
  purchase: string
  /** Of the last attempt, if its caller gave one. */
  call_id: string | null
  merchant: string
  payee: string
  amount: string
  purpose: string | null
  sba: string
  /** The agent's `JournalEntry`. */
  entry: string | null
  receipt: string | null
  sequence: number | null
  delivered: 0 | 1
  /** The attempt that last worked on it. It is free for another once `held_until` has passed. */
  holder: string
  held_until: number
  created_at: number
}

export interface ChargeRow {
  id: string
  /** The `ChargeRequest`. */
  request: string
  expires_at: number
  /** Under which the facilitator tells this charge of a payment's success, however often it asks. */
  settle_key: string
  /** The x402 header, as `[name, value]`, that is being settled or has been. */
  presented: string | null
  payment: string | null
}

export interface Tables {
  gateway_sessions: SessionRow
  gateway_payments: PaymentRow
  gateway_ledger: { session_id: string; name: string; value: string }
  gateway_charges: ChargeRow
}

export type Store = Database<Tables>
export type Query = Kysely<Tables>

export const SCHEMA: Schema = {
  name: 'gateway',
  migrations: [
    statements(
      `create table gateway_sessions (
        id text primary key, grant_id text not null, token_hash text not null unique,
        config text not null, budget text not null, allocated text not null, spent text not null,
        receipts integer not null, created_at bigint not null, expires_at bigint not null,
        revoked_at bigint)`,
      'create index gateway_sessions_expiry on gateway_sessions (grant_id, expires_at)',
      `create table gateway_payments (
        reference text primary key, session_id text not null, purchase text not null, call_id text,
        merchant text not null, payee text not null, amount text not null, purpose text,
        sba text not null, entry text, receipt text, sequence integer, delivered integer not null,
        holder text not null, held_until bigint not null, created_at bigint not null)`,
      'create index gateway_payments_purchase on gateway_payments (purchase, delivered)',
      'create index gateway_payments_call on gateway_payments (purchase, call_id)',
      'create index gateway_payments_time on gateway_payments (session_id, created_at)',
      'create unique index gateway_payments_order on gateway_payments (session_id, sequence)',
      'create index gateway_payments_holder on gateway_payments (holder)',
      'create index gateway_payments_open on gateway_payments (held_until) where receipt is null',
      `create table gateway_ledger (
        session_id text not null, name text not null, value text not null,
        primary key (session_id, name))`,
      `create table gateway_charges (
        id text primary key, request text not null, expires_at bigint not null,
        settle_key text not null, presented text, payment text)`,
    ),
  ],
}
