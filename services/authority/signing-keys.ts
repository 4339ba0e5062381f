// The keys that sign grants. Their private halves come from the configuration and never reach the
// database, which keeps the public ones and says which signs, so that all instances rotate together.

import { z } from 'zod'
import { InputError, NotFoundError, quote } from '../../client/core/errors.js'
import { parse } from '../../client/core/wire.js'
import { canonicalJson } from '../../client/mpcp/digest.js'
import { type KeyInput, publicJwk, publicKeyOf, sign } from '../../client/mpcp/keys.js'
import type { Jwk } from '../../client/mpcp/schemas.js'
import { HttpError } from '../../facilitators/http/errors.js'
import { change } from './audit.js'
import { name } from './fields.js'
import type { SigningKey } from './options.js'
import type { Query, SigningKeyRow, Store } from './schema.js'

export const signingKeysView = z.object({
  keys: z.array(z.object({ kid: z.string(), status: z.enum(['signing', 'published', 'revoked']) })),
})

/** @returns Its public half. @throws InputError unless it can sign. */
function checkSigningKey({ kid, privateKey }: SigningKey): Jwk {
  parse(name, kid, 'kid')
  sign(new Uint8Array(32), privateKey)
  return publicJwk(privateKey, kid)
}

export function isSameKey(one: KeyInput, other: KeyInput): boolean {
  return publicKeyOf(one).pem === publicKeyOf(other).pem
}

/** Revoking a key would not end it if it had a second name, or signed bundles as well. */
function demandDistinct(what: string, key: KeyInput, rows: readonly SigningKeyRow[]): void {
  const twin = rows.find(({ jwk }) => isSameKey(JSON.parse(jwk), key))
  if (twin) throw new InputError(`${what} is the same key as ${twin.kid}: make a new one`)
}

function rowsOf(db: Query): Promise<SigningKeyRow[]> {
  return db.selectFrom('authority_signing_keys').selectAll().orderBy('kid').execute()
}

async function find(db: Query, kid: string): Promise<SigningKeyRow> {
  const row = (await rowsOf(db)).find((row) => row.kid === kid)
  if (!row) throw new NotFoundError(`there is no signing key ${quote(kid)}`)
  return row
}

/** Every key that was ever configured, so that grants outlive a rotation. */
export async function publishedKeys(db: Query): Promise<Jwk[]> {
  const rows = await rowsOf(db)
  return rows.map(({ jwk, status }) => ({ ...JSON.parse(jwk), active: status !== 'revoked' }))
}

export class SigningKeys {
  constructor(
    private readonly store: Store,
    private readonly keys: readonly SigningKey[],
  ) {}

  /** Publishes the configured keys that are new. @throws InputError */
  register(rootKey?: SigningKey): Promise<void> {
    const { keys } = this
    if (keys.length === 0) throw new InputError('the authority needs a signing key')
    return change(this.store, 'operator', async (db, note) => {
      for (const key of keys) {
        const { kid } = key
        const jwk = canonicalJson(checkSigningKey(key))
        const rows = await rowsOf(db)
        const known = rows.find((row) => row.kid === kid)
        if (known?.jwk === jwk) continue
        if (known) throw new InputError(`${kid} was another key before: give this one a new kid`)
        demandDistinct(kid, key.privateKey, rows)
        const status = rows.length === 0 ? 'signing' : 'published'
        await db.insertInto('authority_signing_keys').values({ kid, jwk, status }).execute()
        await note('signing_key.added', kid)
      }
      if (rootKey) demandDistinct('the rootKey', checkSigningKey(rootKey), await rowsOf(db))
    })
  }

  /** @throws HttpError if this instance lacks its private half. */
  async current(db: Query): Promise<SigningKey> {
    const signing = (await rowsOf(db)).find(({ status }) => status === 'signing')
    return this.#held(signing?.kid ?? '', 503)
  }

  async list(): Promise<z.output<typeof signingKeysView>> {
    return { keys: (await rowsOf(this.store.query)).map(({ kid, status }) => ({ kid, status })) }
  }

  activate(actor: string, kid: string): Promise<void> {
    return change(this.store, actor, async (db, note) => {
      const { status } = await find(db, kid)
      if (status === 'signing') return
      if (status === 'revoked') throw new HttpError(409, 'key_revoked', 'the key is revoked')
      this.#held(kid, 409)
      const update = db.updateTable('authority_signing_keys')
      await update.set({ status: 'published' }).where('status', '=', 'signing').execute()
      await update.set({ status: 'signing' }).where('kid', '=', kid).execute()
      await note('signing_key.activated', kid)
    })
  }

  revoke(actor: string, kid: string): Promise<void> {
    return change(this.store, actor, async (db, note) => {
      const { status } = await find(db, kid)
      if (status === 'revoked') return
      if (status === 'signing') throw new HttpError(409, 'key_in_use', 'activate another key first')
      const update = db.updateTable('authority_signing_keys').set({ status: 'revoked' })
      await update.where('kid', '=', kid).execute()
      await note('signing_key.revoked', kid)
    })
  }

  #held(kid: string, status: number): SigningKey {
    const key = this.keys.find((key) => key.kid === kid)
    if (key) return key
    throw new HttpError(status, 'key_not_held', `the configuration lacks the signing key ${kid}`)
  }
}
