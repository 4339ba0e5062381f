import { type Schema, statements } from '../../facilitators/storage/database.js'

export interface Tables {
  /** `since` is the chain's time at the first start. What came before it is not news. */
  sentinel_watches: { id: string; since: number }
  /** A grant with no cursor ended long ago, and is not read again. */
  sentinel_grants: { id: string; watch: string; revision: number; cursor: string | null }
  sentinel_movements: {
    grant_key: string
    id: string
    kind: string
    time: number
    payee: string
    /** A receipt's place in the grant's history. */
    place: number | null
    body: string
  }
  sentinel_sequence: { latest: number }
  sentinel_outbox: {
    receiver: string
    sequence: number
    id: string
    body: string
    attempts: number
    /** Milliseconds. */
    due: number
  }
}

export const SCHEMA: Schema = {
  name: 'sentinel',
  migrations: [
    statements(
      'create table sentinel_watches (id text primary key, since bigint not null)',
      `create table sentinel_grants (
        id text not null, watch text not null, revision bigint not null, cursor text,
        primary key (watch, id))`,
      `create table sentinel_movements (
        grant_key text not null, id text not null, kind text not null, time bigint not null,
        payee text not null, place bigint, body text not null, primary key (grant_key, id))`,
      'create index sentinel_movements_time on sentinel_movements (grant_key, time)',
      'create index sentinel_movements_payee on sentinel_movements (grant_key, payee)',
      'create index sentinel_movements_place on sentinel_movements (grant_key, place)',
      'create table sentinel_sequence (latest bigint not null)',
      'insert into sentinel_sequence values (0)',
      `create table sentinel_outbox (
        receiver text not null, sequence bigint not null, id text not null, body text not null,
        attempts integer not null, due bigint not null, primary key (receiver, sequence))`,
    ),
  ],
}
