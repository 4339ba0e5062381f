import { z } from 'zod'
import { NotFoundError, quote } from '../../client/core/errors.js'
import { HOUR } from '../../client/core/time.js'
import { signTrustBundle } from '../../client/mpcp/create.js'
import { canonicalJson } from '../../client/mpcp/digest.js'
import { text, texts } from '../../client/mpcp/fields.js'
import { importPublicKey } from '../../client/mpcp/keys.js'
import {
  bundleContentSchema,
  type Jwk,
  keysSchema,
  roleSchema,
  type TrustBundle,
} from '../../client/mpcp/schemas.js'
import { HttpError } from '../../facilitators/http/errors.js'
import { change, type Note } from './audit.js'
import { future, name } from './fields.js'
import type { SigningKey } from './options.js'
import type { BundleRow, Query, Store } from './schema.js'
import { isSameKey, publishedKeys } from './signing-keys.js'

/** Verifiers accept a grant for a while past its expiry, so its id stays listed for longer. */
const LISTED_PAST_EXPIRY_MS = HOUR * 1_000

export const bundleRequest = z.strictObject({
  bundleId: name,
  category: text,
  merchant: text.optional(),
  geography: z.strictObject({ region: text.optional(), countryCodes: texts.optional() }).optional(),
  approvedIssuers: bundleContentSchema.shape.approvedIssuers,
  issuers: z
    .array(
      z.strictObject({ issuer: text, keys: keysSchema, roles: z.array(roleSchema).optional() }),
    )
    .default([]),
  sequence: z.int32().min(1).optional(),
  expiresAt: future,
})

export const bundleFilter = z.object({ category: text, merchant: text, region: text }).partial()

type BundleRequest = z.output<typeof bundleRequest>

export function findBundle(db: Query, id: string): Promise<BundleRow | undefined> {
  return db.selectFrom('authority_bundles').selectAll().where('id', '=', id).executeTakeFirst()
}

function liveRows(db: Query): Promise<BundleRow[]> {
  const query = db.selectFrom('authority_bundles').selectAll().where('revoked_at', 'is', null)
  return query.where('expires_at', '>', Date.now()).orderBy('id').execute()
}

export class Bundles {
  /** @param onChain Whether a bundle is handed out only once its root is published. */
  constructor(
    private readonly store: Store,
    private readonly issuer: string,
    private readonly rootKey: SigningKey | undefined,
    private readonly onChain: boolean,
  ) {}

  /** A bundle with an id that is in use replaces the earlier one. */
  issue(actor: string, { sequence, ...request }: BundleRequest): Promise<TrustBundle> {
    for (const { issuer, keys } of request.issuers) {
      for (const key of keys) importPublicKey(key, `a key of ${quote(issuer)}`)
    }
    return change(this.store, actor, async (db, note) => {
      const next = ((await findBundle(db, request.bundleId))?.sequence ?? 0) + 1
      if (sequence !== undefined && sequence < next) {
        throw new HttpError(409, 'stale_sequence', `the next sequence is at least ${next}`)
      }
      return this.#sign(db, note, request, sequence ?? next)
    })
  }

  /** A bundle that names no merchant or region is for all of them. */
  async list(filter: z.output<typeof bundleFilter>): Promise<TrustBundle[]> {
    const fits = (asked?: string, given?: string): boolean => !asked || !given || asked === given
    return (await liveRows(this.store.query))
      .flatMap(({ served }): TrustBundle[] => (served === null ? [] : [JSON.parse(served)]))
      .filter(
        ({ category, merchant, geography, expiresAt }) =>
          Date.parse(expiresAt) > Date.now() &&
          fits(filter.category, category) &&
          fits(filter.merchant, merchant) &&
          fits(filter.region, geography?.region),
      )
  }

  /** @returns When it was first revoked. */
  revoke(actor: string, id: string): Promise<number> {
    return change(this.store, actor, async (db, note) => {
      const row = await findBundle(db, id)
      if (!row) throw new NotFoundError(`there is no bundle ${quote(id)}`)
      if (row.revoked_at !== null) return row.revoked_at
      const changes = { revoked_at: Date.now(), served: null, unpublished: 1 }
      await db.updateTable('authority_bundles').set(changes).where('id', '=', id).execute()
      await note('bundle.revoked', id)
      return changes.revoked_at
    })
  }

  /** Signs anew each bundle that lacks a revoked grant, or a change of the authority's own keys. */
  async refresh(): Promise<void> {
    if (!this.rootKey || (await this.#stale(this.store.query)).length === 0) return
    await change(this.store, 'authority', async (db, note) => {
      for (const { request, sequence } of await this.#stale(db)) {
        await this.#sign(db, note, JSON.parse(request), sequence + 1)
      }
    })
  }

  async #stale(db: Query): Promise<BundleRow[]> {
    const rows = await liveRows(db)
    if (rows.length === 0) return []
    const [revoked, keys] = [await this.#revoked(db), await publishedKeys(db)]
    return rows.filter(({ document, request }) => {
      const { revokedGrantIds, issuers }: TrustBundle = JSON.parse(document)
      const listed = new Set(revokedGrantIds)
      return (
        revoked.some((id) => !listed.has(id)) ||
        canonicalJson(issuers) !== canonicalJson(this.#issuers(JSON.parse(request), keys))
      )
    })
  }

  async #revoked(db: Query): Promise<string[]> {
    const rows = await db
      .selectFrom('authority_grants')
      .select('id')
      .where('revoked_at', 'is not', null)
      .where('expires_at', '>', Date.now() - LISTED_PAST_EXPIRY_MS)
      .execute()
    return rows.map(({ id }) => id).sort()
  }

  /**
   * The authority's own keys go in if it is approved, and the request gives none for it. One that
   * it has revoked is inactive wherever the request lists it.
   */
  #issuers(request: BundleRequest, keys: Jwk[]): BundleRequest['issuers'] {
    const { issuer } = this
    const { approvedIssuers } = request
    const revoked = keys.filter(({ active }) => !active)
    const marked = (key: Jwk): Jwk =>
      revoked.some((own) => isSameKey(own, key)) ? { ...key, active: false } : key
    const issuers = request.issuers.map((entry) => ({ ...entry, keys: entry.keys.map(marked) }))
    const adds = approvedIssuers.includes(issuer) && !issuers.some((each) => each.issuer === issuer)
    return adds ? [...issuers, { issuer, keys, roles: ['grant'] }] : issuers
  }

  async #sign(
    db: Query,
    note: Note,
    request: BundleRequest,
    sequence: number,
  ): Promise<TrustBundle> {
    if (!this.rootKey) throw new HttpError(409, 'no_root_key', 'the configuration has no rootKey')
    const content = {
      ...request,
      version: '1.0',
      bundleIssuer: this.issuer,
      bundleKeyId: this.rootKey.kid,
      issuers: this.#issuers(request, await publishedKeys(db)),
      revokedGrantIds: await this.#revoked(db),
      sequence,
      issuedAt: new Date().toISOString(),
    }
    const bundle = signTrustBundle(content, this.rootKey.privateKey)
    const document = JSON.stringify(bundle)
    const changes = {
      sequence,
      request: JSON.stringify(request),
      document,
      served: this.onChain ? undefined : document,
      expires_at: Date.parse(request.expiresAt),
      revoked_at: null,
      unpublished: 1,
    }
    await db
      .insertInto('authority_bundles')
      .values({ id: request.bundleId, ...changes })
      .onConflict((row) => row.column('id').doUpdateSet(changes))
      .execute()
    await note('bundle.issued', request.bundleId)
    return bundle
  }
}
