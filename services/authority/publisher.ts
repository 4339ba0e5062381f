// What the authority puts in the anchor registry. The database is the queue, so any instance takes
// up what another left, and each step is safe to repeat.

import { commitPolicy } from '../../client/anchoring/commit.js'
import { commitmentOf } from '../../client/audit/commitment/format.js'
import { RefusedError } from '../../client/core/errors.js'
import { MerkleTree } from '../../client/core/merkle.js'
import { hashTrustBundle } from '../../client/mpcp/digest.js'
import type { Log } from '../../facilitators/http/log.js'
import { change } from './audit.js'
import { findBundle } from './bundles.js'
import type { AuthorityNetwork } from './options.js'
import type { BundleRow, Store } from './schema.js'

const POLICIES_A_ROOT = 256

/** Anchors the hashes of the oldest policies that have no anchor, under one root. */
export async function anchorPolicies(
  store: Store,
  { chain, signer }: AuthorityNetwork,
): Promise<void> {
  const rows = await store.query
    .selectFrom('authority_policies')
    .select(['hash', 'document', 'created_at'])
    .where('anchor', 'is', null)
    .where('document', 'is not', null)
    .$narrowType<{ document: string }>()
    .orderBy('created_at')
    .limit(POLICIES_A_ROOT)
    .execute()
  if (rows.length === 0) return
  const batch = await Promise.all(
    rows.map(async ({ hash, document, created_at }) => ({
      hash,
      file: await commitPolicy(JSON.parse(document), { now: Math.floor(created_at / 1_000) }),
    })),
  )
  const tree = new MerkleTree(batch.map(({ file }) => commitmentOf(file)))
  await chain.anchors.anchor(signer, tree.root)
  await change(store, 'authority', async (db, note) => {
    for (const { hash, file } of batch) {
      const proof = tree.proof(commitmentOf(file))
      const inclusion = { network: chain.network, root: tree.root, proof }
      const { numUpdatedRows } = await db
        .updateTable('authority_policies')
        .set({ anchor: JSON.stringify({ ...file, inclusion }) })
        .where('hash', '=', hash)
        .where('anchor', 'is', null)
        .executeTakeFirstOrThrow()
      if (numUpdatedRows > 0) await note('policy.anchored', hash)
    }
  })
}

async function send(row: BundleRow, { chain, signer }: AuthorityNetwork): Promise<void> {
  const { id: bundleId, sequence } = row
  if (row.revoked_at === null) {
    const digest = `0x${hashTrustBundle(JSON.parse(row.document))}` as const
    const expiresAt = Math.ceil(row.expires_at / 1_000)
    await chain.anchors.publishBundle(signer, { bundleId, digest, sequence, expiresAt })
    return
  }
  await chain.anchors.revokeBundle(signer, bundleId).catch((error: unknown) => {
    if (!(error instanceof RefusedError && error.reason === 'NoSuchBundle')) throw error
  })
}

function published(store: Store, sent: BundleRow): Promise<void> {
  return change(store, 'authority', async (db, note) => {
    const row = await findBundle(db, sent.id)
    if (!row?.unpublished) return
    const inForce = sent.revoked_at === null && row.revoked_at === null
    const latest = row.sequence === sent.sequence && row.revoked_at === sent.revoked_at
    const changes = { served: inForce ? sent.document : null, unpublished: Number(!latest) }
    await db.updateTable('authority_bundles').set(changes).where('id', '=', row.id).execute()
    await note('bundle.published', row.id)
  })
}

/** Brings each chain's bundle roots up to date. One that fails does not hold back the others. */
export async function publishBundles(
  store: Store,
  networks: readonly AuthorityNetwork[],
  log: Log,
): Promise<void> {
  const rows = await store.query
    .selectFrom('authority_bundles')
    .selectAll()
    .where('unpublished', '=', 1)
    .where((is) => is.or([is('revoked_at', 'is not', null), is('expires_at', '>', Date.now())]))
    .execute()
  for (const row of rows) {
    const results = await Promise.allSettled(networks.map((network) => send(row, network)))
    const failure = results.find((result) => result.status === 'rejected')
    if (failure) log.error({ err: failure.reason, bundleId: row.id }, 'publishing a bundle failed')
    else await published(store, row)
  }
}
