import { expect, onTestFinished } from 'vitest'
import { generateSigningKey } from '../../client/mpcp/index.js'
import { type AuthorityOptions, authority, createApiKey } from '../../services/authority/index.js'
import { ROUTES } from '../../services/authority/routes/index.js'
import { createApp } from '../../services/http/app.js'
import { newDatabase } from '../engine/support.js'
import { serve } from '../support/http.js'

export const KEYS = {
  grant: generateSigningKey(),
  root: generateSigningKey(),
  sba: generateSigningKey(),
}

export const TRUST = { grantKey: KEYS.grant.publicKeyPem }

/** For `expect.poll`, on a loaded machine. */
export const PATIENTLY = { timeout: 30_000, interval: 25 }

export function inDays(days: number): string {
  return new Date(Date.now() + days * 86_400_000).toISOString()
}

export type Served = Awaited<ReturnType<typeof startAuthority>>

/** An authority for one test, and a client that holds each reply against its documented schema. */
export async function startAuthority(changes: Partial<AuthorityOptions> = {}) {
  const app = createApp()
  const url = await serve((request, response) => app.routing(request, response))
  const database = changes.database ?? (await newDatabase('SQLite'))
  const lines: object[] = []
  const write = (fields: object, message: string) => void lines.push({ ...fields, message })
  const routes: string[] = []
  app.addHook('onRoute', ({ method, url }) => void routes.push(`${method} ${url}`))
  onTestFinished(() => app.close())
  await app.register(authority, {
    url,
    signingKeys: [{ kid: 'grant-1', privateKey: KEYS.grant.privateKeyPem }],
    rootKey: { kid: 'root-1', privateKey: KEYS.root.privateKeyPem },
    log: { info: write, error: write },
    ...changes,
    database,
  })
  await app.ready()
  const admin = await createApiKey(database, { scopes: ['admin'] })

  const call = async (request: string, body?: object, key: string = admin.key) => {
    const [method, path = ''] = request.split(' ')
    const response = await fetch(url + path, {
      method,
      headers: {
        ...(key && { authorization: `Bearer ${key}` }),
        ...(body && { 'content-type': 'application/json' }),
      },
      body: body && JSON.stringify(body),
    })
    const reply = JSON.parse(await response.text())
    if (response.ok) {
      const matches = (pattern: string) =>
        new RegExp(`^${pattern.replace(/:\w+/g, '[^/]+')}(\\?|$)`).test(path)
      const route = ROUTES.find((route) => route.method === method && matches(route.path))
      expect(route?.reply.parse(reply)).toEqual(reply)
      expect(response.status).toBe(route?.status ?? 200)
    }
    return { status: response.status, reply }
  }
  const ok = async (request: string, body?: object, key?: string) => {
    const { status, reply } = await call(request, body, key)
    expect(status, reply.message).toBeLessThan(300)
    return reply
  }
  const refusal = async (request: string, body?: object, key?: string) => {
    const { status, reply } = await call(request, body, key)
    return `${status} ${reply.error}: ${reply.message}`
  }
  const issue = async (fields: object = { allowedRails: ['stripe'] }) => {
    const { policyHash } = await ok('POST /policies', { policyDocument: { fleet: 'north' } })
    const subjectKey = KEYS.sba.publicKeyPem
    return ok('POST /grants', { policyHash, expiresAt: inDays(7), subjectKey, ...fields })
  }
  const actions = async (): Promise<string[]> =>
    (await ok('GET /admin/audit')).entries.map(({ action }: { action: string }) => action)

  return { app, url, database, admin, lines, routes, ok, refusal, issue, actions }
}
