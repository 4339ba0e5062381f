import { randomUUID } from 'node:crypto'
import { z } from 'zod'
import { NotFoundError, quote } from '../../client/core/errors.js'
import { HttpError } from '../../facilitators/http/errors.js'
import { bearerOf, hashSecret, newSecret, unauthorized } from '../http/secrets.js'
import { change, type Note } from './audit.js'
import { instant, iso } from './fields.js'
import type { ApiKeyRow, Query, Store } from './schema.js'

/** `admin` has all of the others too. */
export const SCOPES = [
  'admin',
  'audit:read',
  'bundles:write',
  'grants:read',
  'grants:revoke',
  'grants:write',
  'policies:read',
  'policies:write',
] as const

export type Scope = (typeof SCOPES)[number]

export const apiKeyRequest = z.strictObject({
  scopes: z.array(z.enum(SCOPES)).min(1).max(SCOPES.length),
  label: z
    .string()
    .regex(/^[^\p{C}]{0,100}$/u, 'expected up to 100 printable characters')
    .optional(),
})

export const apiKeyView = z.object({
  keyId: z.string(),
  label: z.string(),
  scopes: z.array(z.enum(SCOPES)),
  createdAt: instant,
  endsAt: instant.optional(),
})

export const newApiKeyView = apiKeyView.extend({ key: z.string() })

export type ApiKeyRequest = z.output<typeof apiKeyRequest>
export type NewApiKey = z.output<typeof newApiKeyView>
type ApiKey = z.output<typeof apiKeyView>

function viewOf({ id, label, scopes, created_at, ends_at }: ApiKeyRow): ApiKey {
  const times = { createdAt: iso(created_at), endsAt: iso(ends_at) }
  return { keyId: id, label, scopes: JSON.parse(scopes), ...times }
}

function works({ ends_at }: ApiKeyRow): boolean {
  return ends_at === null || ends_at > Date.now()
}

async function insert(db: Query, note: Note, request: ApiKeyRequest): Promise<NewApiKey> {
  const key = newSecret('gga')
  const row = {
    id: randomUUID(),
    hash: hashSecret(key),
    label: request.label ?? '',
    scopes: JSON.stringify([...new Set(request.scopes)]),
    created_at: Date.now(),
    ends_at: null,
  }
  await db.insertInto('authority_api_keys').values(row).execute()
  await note('api_key.created', row.id)
  return { ...viewOf(row), key }
}

async function find(db: Query, id: string): Promise<ApiKeyRow> {
  const query = db.selectFrom('authority_api_keys').selectAll().where('id', '=', id)
  const row = await query.executeTakeFirst()
  if (!row) throw new NotFoundError(`there is no API key ${quote(id)}`)
  return row
}

async function end(db: Query, row: ApiKeyRow, time: number): Promise<ApiKey> {
  const ends_at = Math.min(time, row.ends_at ?? time)
  await db.updateTable('authority_api_keys').set({ ends_at }).where('id', '=', row.id).execute()
  return viewOf({ ...row, ends_at })
}

export class ApiKeys {
  constructor(private readonly store: Store) {}

  /** @returns The key's id. @throws HttpError with status 401 or 403. */
  async authenticate(authorization: string | undefined, scope: Scope): Promise<string> {
    const secret = bearerOf(authorization)
    if (!secret) throw unauthorized('send an API key as Authorization: Bearer')
    const row = await this.store.query
      .selectFrom('authority_api_keys')
      .selectAll()
      .where('hash', '=', hashSecret(secret))
      .executeTakeFirst()
    if (!row || !works(row)) throw unauthorized('the API key is unknown or revoked')
    const { scopes } = viewOf(row)
    if (scopes.includes(scope) || scopes.includes('admin')) return row.id
    throw new HttpError(403, 'missing_scope', `this needs an API key with the scope ${scope}`)
  }

  async list(): Promise<ApiKey[]> {
    const query = this.store.query.selectFrom('authority_api_keys').selectAll()
    return (await query.orderBy('created_at').orderBy('id').execute()).map(viewOf)
  }

  create(actor: string, request: ApiKeyRequest): Promise<NewApiKey> {
    return change(this.store, actor, (db, note) => insert(db, note, request))
  }

  /** A new key with the same scopes. The old one works for `graceMs` more. */
  rotate(actor: string, id: string, graceMs: number): Promise<NewApiKey> {
    return change(this.store, actor, async (db, note) => {
      const row = await find(db, id)
      if (row.ends_at !== null) {
        throw new HttpError(409, 'key_ended', 'the API key was already rotated or revoked')
      }
      await note('api_key.rotated', id)
      return insert(db, note, await end(db, row, Date.now() + graceMs))
    })
  }

  revoke(actor: string, id: string): Promise<ApiKey> {
    return change(this.store, actor, async (db, note) => {
      const row = await find(db, id)
      if (works(row)) await note('api_key.revoked', id)
      return end(db, row, Date.now())
    })
  }
}
