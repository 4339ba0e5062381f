// Custody of policy documents. A deleted one can be restored until it is erased; its hash stays.

import { z } from 'zod'
import type { JsonObject } from '../../client/core/canonical.js'
import { NotFoundError } from '../../client/core/errors.js'
import { canonicalJson, hashPolicyDocument } from '../../client/mpcp/digest.js'
import { HttpError } from '../../facilitators/http/errors.js'
import { change } from './audit.js'
import { digest, instant, iso } from './fields.js'
import type { PolicyRow, Query, Store } from './schema.js'

export const policyView = z.object({
  policyHash: digest,
  policyDocument: z.looseObject({}),
  createdAt: instant,
  anchor: z.looseObject({}).optional().describe('A commitment file, for `grantgate verify`.'),
})

async function find(db: Query, hash: string): Promise<PolicyRow> {
  const query = db.selectFrom('authority_policies').selectAll().where('hash', '=', hash)
  const row = await query.executeTakeFirst()
  if (!row) throw new NotFoundError('no policy has this hash: store it with POST /policies')
  return row
}

/** @throws NotFoundError, or HttpError with status 410 if it was deleted. */
export async function readPolicy(db: Query, hash: string): Promise<z.output<typeof policyView>> {
  const { document, created_at, deleted_at, anchor } = await find(db, hash)
  if (deleted_at !== null || document === null) {
    throw new HttpError(410, 'policy_deleted', 'the policy was deleted')
  }
  return {
    policyHash: hash,
    policyDocument: JSON.parse(document),
    createdAt: iso(created_at),
    anchor: anchor === null ? undefined : JSON.parse(anchor),
  }
}

const anchoredSchema = z.object({ inclusion: z.object({ network: z.string(), root: z.string() }) })

/** How a grant names the root under which its policy is anchored. */
export function anchorRefOf(anchor: object | undefined): string | undefined {
  if (!anchor) return undefined
  const { network, root } = anchoredSchema.parse(anchor).inclusion
  return `grantgate:${network}:${root}`
}

async function update(db: Query, hash: string, changes: Partial<PolicyRow>): Promise<void> {
  await db.updateTable('authority_policies').set(changes).where('hash', '=', hash).execute()
}

export class Policies {
  constructor(
    private readonly store: Store,
    private readonly retentionMs: number,
  ) {}

  /** Storing a deleted document again restores it. @returns Its hash. */
  add(actor: string, policy: JsonObject): Promise<string> {
    const [hash, document] = [hashPolicyDocument(policy), canonicalJson(policy)]
    return change(this.store, actor, async (db, note) => {
      const written = await db
        .insertInto('authority_policies')
        .values({ hash, document, created_at: Date.now() })
        .onConflict((row) =>
          row
            .column('hash')
            .doUpdateSet({ document, deleted_at: null })
            .where('authority_policies.deleted_at', 'is not', null),
        )
        .returning('hash')
        .execute()
      if (written.length > 0) await note('policy.stored', hash)
      return hash
    })
  }

  /** @returns When it was first deleted. */
  delete(actor: string, hash: string): Promise<number> {
    return change(this.store, actor, async (db, note) => {
      const row = await find(db, hash)
      if (row.deleted_at !== null) return row.deleted_at
      const deleted_at = Date.now()
      await update(db, hash, { deleted_at })
      await note('policy.deleted', hash)
      return deleted_at
    })
  }

  restore(actor: string, hash: string): Promise<void> {
    return change(this.store, actor, async (db, note) => {
      const row = await find(db, hash)
      if (row.document === null) {
        throw new HttpError(410, 'policy_erased', 'the policy was erased: store it again')
      }
      if (row.deleted_at === null) return
      await update(db, hash, { deleted_at: null })
      await note('policy.restored', hash)
    })
  }

  /** Erases the deleted documents that are past their retention, and that no unexpired grant names. */
  async erase(): Promise<void> {
    const now = Date.now()
    const due = (db: Query): Promise<{ hash: string }[]> =>
      db
        .selectFrom('authority_policies')
        .select('hash')
        .where('deleted_at', '<=', now - this.retentionMs)
        .where('document', 'is not', null)
        .where(({ not, exists, selectFrom }) =>
          not(
            exists(
              selectFrom('authority_grants')
                .select('id')
                .whereRef('policy_hash', '=', 'authority_policies.hash')
                .where('expires_at', '>', now),
            ),
          ),
        )
        .limit(1_000)
        .execute()
    if ((await due(this.store.query)).length === 0) return
    await change(this.store, 'authority', async (db, note) => {
      for (const { hash } of await due(db)) {
        await update(db, hash, { document: null })
        await note('policy.erased', hash)
      }
    })
  }
}
