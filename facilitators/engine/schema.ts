import { type Kysely, sql } from 'kysely'
import type { Database, Schema } from '../storage/database.js'

/** A payment, revocation, score or dispute. It is written together with its first transaction. */
export interface JobRow {
  id: string
  status: 'pending' | 'settled' | 'failed'
  /** JSON: what the job is about. */
  facts: string
  /** The latest that was signed, and in the end the one that landed. */
  hash: string | null
  /** JSON: a settled payment's receipt, or a failed job's refusal. */
  result: string | null
  /** A `payment-identifier` within its payee's scope. A failure frees it. */
  identifier: string | null
  /** A digest of the signature that it was admitted with, if its id leaves that out. */
  seal: string | null
  /** Who was told of the success. Empty for a caller without a name. */
  told: string | null
  created_at: number
}

/** Transactions with no final result yet. */
export interface DeliveryRow {
  id: string
  network: string
  sender: string
  nonce: number | null
  /** JSON: the jobs' ids, their calls, and each signed transaction. */
  content: string
  /** Rises with each change, so that only who knows all the transactions can close the row. */
  version: number
  lease_until: number
}

/** An amount that is reserved for a payment. */
export interface HoldRow {
  id: string
  network: string
  /** Earlier holds come first. */
  place: number
  /** The payer and the token. */
  purse: string
  grant_id: string | null
  amount: string
  /** Null while a transaction is under way. */
  expires_at: number | null
}

export interface Tables {
  jobs: JobRow
  deliveries: DeliveryRow
  holds: HoldRow
  nonces: { network: string; sender: string; next: number }
}

export type Store = Database<Tables>
export type Query = Kysely<Tables>

const FIRST = [
  `create table jobs (
    id text primary key, status text not null, facts text not null, hash text, result text,
    identifier text unique, seal text, told text, created_at bigint not null)`,
  `create index jobs_pending on jobs (status) where status = 'pending'`,
  `create table deliveries (
    id text primary key, network text not null, sender text not null, nonce bigint,
    content text not null, version integer not null, lease_until bigint not null,
    unique (network, sender, nonce))`,
  `create table holds (
    id text primary key, network text not null, place bigint not null, purse text not null,
    grant_id text, amount text not null, expires_at bigint)`,
  'create index holds_place on holds (network, place)',
  'create index holds_expiry on holds (network, expires_at)',
  'create index holds_purse on holds (network, purse, grant_id, amount, expires_at)',
  `create table nonces (
    network text not null, sender text not null, next bigint not null,
    primary key (network, sender))`,
]

export const SCHEMA: Schema = {
  name: 'facilitator',
  migrations: [
    async (db) => {
      for (const statement of FIRST) await sql.raw(statement).execute(db)
    },
  ],
}
