import type { Kysely } from 'kysely'
import { unixNow } from '../../../client/chain/clock.js'
import { NotFoundError, quote } from '../../../client/core/errors.js'
import { HOUR, MINUTE } from '../../../client/core/time.js'
import {
  type Database,
  openDatabase,
  type Schema,
  statements,
} from '../../../facilitators/storage/database.js'
import { fromColumn, toColumn } from '../../../facilitators/storage/json.js'
import type { Applicant } from './options.js'

export interface Account extends Applicant {
  readonly id: string
  readonly suspended: boolean
  /** Unix seconds. */
  readonly createdAt: number
}

/** An account with the number of its suspensions. A token from an earlier epoch is dead. */
export interface Standing {
  readonly account: Account
  readonly epoch: number
}

export interface Challenge {
  readonly id: string
  readonly message: string
  readonly applicant: Applicant
  readonly expiresAt: number
}

interface AgentRow {
  id: string
  public_key: string
  key_hash: string
  /** JSON of an `Applicant`. */
  profile: string
  suspended: number
  epoch: number
  created_at: number
}

export interface Tables {
  agentdoor_agents: AgentRow
  agentdoor_challenges: { id: string; content: string; expires_at: number }
  agentdoor_counters: { name: string; expires_at: number; used: string }
}

const FIRST = [
  `create table agentdoor_agents (
    id text primary key, public_key text not null unique, key_hash text not null unique,
    profile text not null, suspended integer not null, epoch integer not null,
    created_at bigint not null)`,
  `create table agentdoor_challenges (
    id text primary key, content text not null, expires_at bigint not null)`,
  `create table agentdoor_counters (
    expires_at bigint not null, name text not null, used text not null,
    primary key (expires_at, name))`,
]

const SCHEMA: Schema = {
  name: 'agentdoor',
  migrations: [statements(...FIRST)],
}

function standingOf({ id, profile, suspended, epoch, created_at }: AgentRow): Standing {
  const applicant = fromColumn<Applicant>(profile)
  return { account: { ...applicant, id, suspended: suspended === 1, createdAt: created_at }, epoch }
}

async function takeChallenge(db: Kysely<Tables>, id: string): Promise<boolean> {
  const taken = await db.deleteFrom('agentdoor_challenges').where('id', '=', id).executeTakeFirst()
  return taken.numDeletedRows > 0
}

/** Accounts and open challenges. Nothing is cached, so all instances see a change at once. */
export class Store {
  #prunedAt = 0

  static async open(location: string): Promise<Store> {
    return new Store(await openDatabase(location, SCHEMA))
  }

  private constructor(readonly database: Database<Tables>) {}

  async find(by: 'id' | 'public_key' | 'key_hash', value: string): Promise<Standing | undefined> {
    const row = await this.database.query
      .selectFrom('agentdoor_agents')
      .selectAll()
      .where(by, '=', value)
      .executeTakeFirst()
    return row && standingOf(row)
  }

  async list(after: string, limit: number): Promise<Account[]> {
    const rows = await this.database.query
      .selectFrom('agentdoor_agents')
      .selectAll()
      .where('id', '>', after)
      .orderBy('id')
      .limit(limit)
      .execute()
    return rows.map((row) => standingOf(row).account)
  }

  /** @throws NotFoundError */
  async setSuspended(id: string, suspended: boolean): Promise<void> {
    const { numUpdatedRows } = await this.database.exclusive(`agentdoor ${id}`, (db) =>
      db
        .updateTable('agentdoor_agents')
        .set((row) => ({ suspended: +suspended, epoch: row('epoch', '+', +suspended) }))
        .where('id', '=', id)
        .executeTakeFirst(),
    )
    if (numUpdatedRows === 0n) throw new NotFoundError(`no agent has the id ${quote(id)}`)
  }

  async addChallenge(challenge: Challenge): Promise<void> {
    const { id, expiresAt } = challenge
    const row = { id, content: toColumn(challenge), expires_at: expiresAt }
    await this.database.exclusive(`agentdoor ${id}`, (db) =>
      db.insertInto('agentdoor_challenges').values(row).execute(),
    )
  }

  async challenge(id: string): Promise<Challenge | undefined> {
    const row = await this.database.query
      .selectFrom('agentdoor_challenges')
      .select('content')
      .where('id', '=', id)
      .executeTakeFirst()
    return row && fromColumn(row.content)
  }

  async dropChallenge(id: string): Promise<void> {
    await this.database.exclusive(`agentdoor ${id}`, (db) => takeChallenge(db, id))
  }

  /**
   * Uses up a challenge to make an account, or to give the key's account a new profile and API key.
   *
   * @returns Nothing if another request has used the challenge.
   */
  enrol(id: string, applicant: Applicant, keyHash: string): Promise<Standing | undefined> {
    const changes = { key_hash: keyHash, profile: toColumn(applicant) }
    const fresh = {
      id,
      public_key: applicant.publicKey,
      suspended: 0,
      epoch: 0,
      created_at: unixNow(),
    }
    return this.database.exclusive(`agentdoor ${id}`, async (db) => {
      if (!(await takeChallenge(db, id))) return undefined
      const row = await db
        .insertInto('agentdoor_agents')
        .values({ ...fresh, ...changes })
        .onConflict((conflict) => conflict.column('public_key').doUpdateSet(changes))
        .returningAll()
        .executeTakeFirstOrThrow()
      return standingOf(row)
    })
  }

  /** Drops what expired an hour ago, which leaves room for instances whose clocks differ. */
  async prune(): Promise<void> {
    if (unixNow() - this.#prunedAt < MINUTE) return
    this.#prunedAt = unixNow()
    await this.database.exclusive('agentdoor pruning', async (db) => {
      for (const table of ['agentdoor_challenges', 'agentdoor_counters'] as const) {
        await db
          .deleteFrom(table)
          .where('expires_at', '<', unixNow() - HOUR)
          .execute()
      }
    })
  }
}
