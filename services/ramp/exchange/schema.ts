import { sql } from 'kysely'
import type { Database, Schema } from '../../../facilitators/storage/database.js'

/** One ExecuteTransaction. A priced one is written with its payment, before that is settled. */
export interface OrderRow {
  /** Of the licence and the request's id. */
  id: string
  license: string
  /** Of the offers asked for. */
  digest: string
  /** JSON: each item's terms, or why it was denied. */
  lines: string
  /** JSON: the payment's headers and idempotency key, while it is not known to have settled. */
  attempt: string | null
  /** JSON: the payment that settled. */
  payment: string | null
  created_at: number
}

/** One resource that was sold. */
export interface SaleRow {
  id: string
  order_id: string
  license: string
  billing_id: string
  provider: string
  uri: string
  /** A decimal number of the exchange's currency. */
  amount: string
  /** JSON: the offer, as it was signed. */
  terms: string
  sold_at: number
  url_expires_at: number
  report_due_at: number
  /** Also of a report that came too late. */
  reported_at: number | null
  report_id: string | null
  /** The quantity that was reported. */
  consumed: number | null
  /** JSON. */
  report: string | null
  /** JSON: the request and its answer. */
  dispute: string | null
}

export interface Tables {
  ramp_orders: OrderRow
  ramp_sales: SaleRow
  ramp_challenges: { token_hash: string; domain: string; expires_at: number }
  /** The secret is sealed. */
  ramp_domains: { domain: string; secret: string | null; valid_until: number }
}

export type Store = Database<Tables>

const FIRST = [
  `create table ramp_orders (
    id text primary key, license text not null, digest text not null, lines text not null,
    attempt text, payment text, created_at bigint not null)`,
  `create table ramp_sales (
    id text primary key, order_id text not null, license text not null, billing_id text not null,
    provider text not null, uri text not null, amount text not null, terms text not null,
    sold_at bigint not null, url_expires_at bigint not null, report_due_at bigint not null,
    reported_at bigint, report_id text, consumed bigint, report text, dispute text)`,
  'create index ramp_sales_order on ramp_sales (order_id)',
  'create index ramp_sales_unreported on ramp_sales (license, report_due_at) where reported_at is null',
  `create table ramp_challenges (
    token_hash text primary key, domain text not null, expires_at bigint not null)`,
  'create index ramp_challenges_expiry on ramp_challenges (expires_at)',
  'create table ramp_domains (domain text primary key, secret text, valid_until bigint not null)',
]

export const SCHEMA: Schema = {
  name: 'ramp',
  migrations: [
    async (db) => {
      for (const statement of FIRST) await sql.raw(statement).execute(db)
    },
  ],
}
