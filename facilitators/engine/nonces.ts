// A sender's nonces, which all instances share. They are taken under their network's lock.

import type { Query } from './schema.js'

/** @param floor The node's count, which is higher if the key was used elsewhere. @returns The first. */
export async function takeNonces(
  db: Query,
  network: string,
  sender: string,
  floor: number,
  count: number,
): Promise<number> {
  const row = await db
    .selectFrom('nonces')
    .select('next')
    .where('network', '=', network)
    .where('sender', '=', sender)
    .executeTakeFirst()
  const first = Math.max(row?.next ?? 0, floor)
  const next = first + count
  await db
    .insertInto('nonces')
    .values({ network, sender, next })
    .onConflict((conflict) => conflict.columns(['network', 'sender']).doUpdateSet({ next }))
    .execute()
  return first
}

/** Those of the nonces that no delivery has. */
export async function vacant(
  db: Query,
  network: string,
  sender: string,
  nonces: readonly number[],
): Promise<number[]> {
  const rows = await db
    .selectFrom('deliveries')
    .select('nonce')
    .where('network', '=', network)
    .where('sender', '=', sender)
    .where('nonce', 'in', nonces)
    .execute()
  return nonces.filter((nonce) => !rows.some((row) => row.nonce === nonce))
}
