// Times are Unix milliseconds.

import type { Kysely } from 'kysely'
import type { ChainState } from '../../client/mpcp/binding.js'
import { type Database, type Schema, statements } from '../../facilitators/storage/database.js'

export interface ApiKeyRow {
  id: string
  hash: string
  label: string
  /** JSON: a list. */
  scopes: string
  created_at: number
  /** When it stopped working, or after a rotation, will. */
  ends_at: number | null
}

/** Only the public half. */
export interface SigningKeyRow {
  kid: string
  /** JSON: a JWK. */
  jwk: string
  status: 'signing' | 'published' | 'revoked'
}

export interface PolicyRow {
  hash: string
  /** Canonical JSON. Null once it is erased. */
  document: string | null
  created_at: number
  deleted_at: number | null
  /** JSON: where the hash is anchored. */
  anchor: string | null
}

export interface GrantRow {
  id: string
  /** A digest of what was asked for, to tell a retry from a clash of ids. */
  request: string
  /** JSON: the signed grant. */
  document: string
  policy_hash: string
  expires_at: number
  revoked_at: number | null
  /** These are set for a bound grant. */
  network: string | null
  chain_grant: string | null
  chain_state: ChainState | null
  checked_at: number
}

export interface BundleRow {
  id: string
  sequence: number
  /** JSON: what was asked for, from which the bundle is signed anew. */
  request: string
  /** JSON: the latest signed bundle. */
  document: string
  /** JSON: the latest whose root is on chain, and so the one to hand out. */
  served: string | null
  expires_at: number
  revoked_at: number | null
  /** 1 while a chain has yet to hear of the latest bundle, or of its revocation. */
  unpublished: number
}

export interface AuditRow {
  sequence: number
  time: number
  actor: string
  action: string
  subject: string
}

export interface Tables {
  authority_api_keys: ApiKeyRow
  authority_signing_keys: SigningKeyRow
  authority_policies: PolicyRow
  authority_grants: GrantRow
  authority_bundles: BundleRow
  authority_audit: AuditRow
}

export type Store = Database<Tables>
export type Query = Kysely<Tables>

export const SCHEMA: Schema = {
  name: 'authority',
  migrations: [
    statements(
      `create table authority_api_keys (
        id text primary key, hash text not null unique, label text not null, scopes text not null,
        created_at bigint not null, ends_at bigint)`,
      `create table authority_signing_keys (
        kid text primary key, jwk text not null, status text not null)`,
      `create table authority_policies (
        hash text primary key, document text, created_at bigint not null, deleted_at bigint,
        anchor text)`,
      'create index authority_policies_unanchored on authority_policies (created_at) where anchor is null',
      `create index authority_policies_deleted on authority_policies (deleted_at)
        where deleted_at is not null and document is not null`,
      `create table authority_grants (
        id text primary key, request text not null, document text not null,
        policy_hash text not null, expires_at bigint not null, revoked_at bigint, network text,
        chain_grant text, chain_state text, checked_at bigint not null)`,
      'create index authority_grants_policy on authority_grants (policy_hash, expires_at)',
      'create index authority_grants_revoked on authority_grants (expires_at) where revoked_at is not null',
      'create index authority_grants_watched on authority_grants (network, chain_state, checked_at)',
      `create table authority_bundles (
        id text primary key, sequence bigint not null, request text not null,
        document text not null, served text, expires_at bigint not null, revoked_at bigint,
        unpublished integer not null)`,
      `create table authority_audit (
        sequence bigint primary key, time bigint not null, actor text not null,
        action text not null, subject text not null)`,
    ),
  ],
}
