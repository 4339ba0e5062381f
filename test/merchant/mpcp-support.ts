import { onTestFinished } from 'vitest'
import { type PolicyGrant, publicJwk, signPolicyGrant } from '../../client/mpcp/index.js'
import {
  createSession,
  memorySpendStorage,
  type SessionOptions,
  type SpendStorage,
} from '../../client/mpcp/wallet/index.js'
import { openSpendStorage } from '../../facilitators/storage/spend.js'
import { inDays, KEYS } from '../authority/support.js'
import { newDatabase, STORES } from '../engine/support.js'
import { serve } from '../support/http.js'

export const STORAGES = ['memory', ...STORES] as const

/** @returns A way to open one empty storage, as each of several processes would. */
export async function newStorage(
  kind: (typeof STORAGES)[number],
): Promise<() => Promise<SpendStorage>> {
  const memory = memorySpendStorage()
  if (kind === 'memory') return async () => memory
  const location = await newDatabase(kind)
  return async () => {
    const storage = await openSpendStorage(location)
    onTestFinished(() => storage.close())
    return storage
  }
}

/** 100 dollars on Stripe. */
export function newGrant(changes: Partial<PolicyGrant> = {}) {
  const fields: Partial<PolicyGrant> = {
    policyHash: 'a'.repeat(64),
    expiresAt: inDays(7),
    allowedRails: ['stripe'],
    budgetMinor: '10000',
    budgetCurrency: 'USD',
    subjectKey: publicJwk(KEYS.sba.publicKeyPem, 'sba-1'),
    ...changes,
  }
  return signPolicyGrant(fields, { privateKey: KEYS.grant.privateKeyPem })
}

export function walletOf(grant: unknown, changes: Partial<SessionOptions> = {}) {
  return createSession(grant, { actorId: 'car:7', signingKey: KEYS.sba.privateKeyPem, ...changes })
}

/** A revocation endpoint that the test can break. */
export async function newEndpoint() {
  const state = { answer: 'live' as 'live' | 'revoked' | 'down', calls: 0 }
  const revocationEndpoint = await serve((_, response) => {
    state.calls++
    response.statusCode = state.answer === 'down' ? 500 : 200
    response.end(JSON.stringify({ revoked: state.answer === 'revoked' }))
  })
  return { state, revocationEndpoint }
}
