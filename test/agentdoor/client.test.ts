import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { build } from 'esbuild'
import { describe, expect, it } from 'vitest'
import { InputError } from '../../client/index.js'
import { AgentDoorError, connect } from '../../services/agentdoor/index.js'
import { serve } from '../support/http.js'
import { thrown, times } from '../support/scene.js'
import { newFiles, newStranger, startDoor, stopClock } from './support.js'

const json = (path: string) => JSON.parse(readFileSync(path, 'utf8'))

/** A `fetch` that lists the last part of each path, and lets a test answer in the server's place. */
function watch(answers: Record<string, (request: Request) => Promise<Response> | Response> = {}) {
  const seen: string[] = []
  const fetchFn = async (input, init) => {
    const request = new Request(input, init)
    const name = new URL(request.url).pathname.split('/').at(-1)
    seen.push(name)
    return (answers[name] ?? fetch)(request)
  }
  return { seen, fetchFn }
}

function altered(change: (body) => object) {
  return async (request: Request) => Response.json(change(await (await fetch(request)).json()))
}

describe('connect', () => {
  it('makes private files on first use, and then signs in from them', async () => {
    const { url } = await startDoor()
    const files = newFiles()
    const session = await connect(`${url}/`, files)
    expect(session.scopes).toEqual(['read', 'write'])
    for (const path of Object.values(files)) expect(statSync(path).mode & 0o777).toBe(0o600)
    expect(statSync(dirname(files.keyPath)).mode & 0o777).toBe(0o700)
    const { publicKey, secretKey } = json(files.keyPath)
    expect(Buffer.from(secretKey, 'base64').subarray(32).toString('base64')).toBe(publicKey)
    expect(json(files.credentialsPath)).toMatchObject({
      version: 1,
      services: { [url]: { agentId: session.agentId, apiKey: expect.stringMatching(/^agk_/) } },
    })

    const { seen, fetchFn } = watch()
    const again = await connect(url, { ...files, fetchFn })
    expect((await again.get('/read')).data.agent).toBe(session.agentId)
    expect(seen).toEqual(['agentdoor.json', 'read'])
  })

  it('makes one key and one account when several start at once', async () => {
    const { url, door } = await startDoor()
    const files = newFiles()
    const sessions = await times(4, () => connect(url, { ...files, ephemeral: true }))
    expect(await door.agents()).toHaveLength(1)
    for (const session of sessions) expect((await session.get('read')).ok).toBe(true)
    expect(readdirSync(dirname(files.keyPath))).toEqual(['keys.json'])
  })

  it('shows each service another key, and none the root key', async () => {
    const doors = [await startDoor(), await startDoor()]
    const files = newFiles()
    await Promise.all(doors.map(({ url }) => connect(url, files)))
    const keys = await times(2, async (index) => (await doors[index].door.agents())[0].publicKey)
    expect(new Set([...keys, json(files.keyPath).publicKey]).size).toBe(3)
    expect(Object.keys(json(files.credentialsPath).services)).toHaveLength(2)
  })

  it.each([
    ['a request for a token', ({ agent_id }) => `agentdoor:auth:${agent_id}:2030-01-07T00:00:00Z`],
    ["Python's request for a token", () => '1893974400'],
    ["another's challenge", ({ challenge }) => challenge.message.replace('ag_', 'ag_other')],
    ['a challenge with more after it', ({ challenge }) => `${challenge.message}\nmore`],
  ])('does not sign %s', async (_, messageOf) => {
    const { url } = await startDoor()
    const { seen, fetchFn } = watch({
      register: altered((body) => ({
        ...body,
        challenge: { ...body.challenge, message: messageOf(body) },
      })),
    })
    const error = await thrown(AgentDoorError, connect(url, { ...newFiles(), fetchFn }))
    expect(error.reason).toBe('INVALID_REGISTER_RESPONSE')
    expect(seen).not.toContain('verify')
  })

  it('gets its account back when the cache is lost or corrupt, and keeps the corrupt text', async () => {
    const { url } = await startDoor()
    const files = newFiles()
    const { agentId } = await connect(url, files)
    rmSync(files.credentialsPath)
    expect((await connect(url, files)).agentId).toBe(agentId)
    writeFileSync(files.credentialsPath, '{"version": 1, "serv')
    expect((await (await connect(url, files)).get('/read')).data.agent).toBe(agentId)
    expect(readFileSync(`${files.credentialsPath}.corrupt`, 'utf8')).toBe('{"version": 1, "serv')
  })

  it('gets it back from a service that answers 409', async () => {
    const { url } = await startDoor()
    const { seen, fetchFn } = watch({
      register: async (request) =>
        fetch(request, { body: JSON.stringify({ ...(await request.json()), recover: false }) }),
    })
    const options = { ...newFiles(), ephemeral: true, fetchFn }
    const { agentId } = await connect(url, { ...options, scopesRequested: ['read'] })
    const session = await connect(url, options)
    expect(seen.slice(-2)).toEqual(['register', 'auth'])
    expect(session.scopes).toEqual(['read'])
    expect((await session.get('/read')).data.agent).toBe(agentId)
  })

  it('starts over when the answer to its verification is lost', async () => {
    const { url, door } = await startDoor()
    let lost = false
    const { fetchFn } = watch({
      async verify(request) {
        const response = await fetch(request)
        if (lost) return response
        lost = true
        throw new TypeError('fetch failed')
      },
    })
    const { agentId } = await connect(url, { ...newFiles(), fetchFn })
    expect(await door.agents()).toMatchObject([{ id: agentId }])
  })

  it('asks for new scopes, but not again for withheld ones', async () => {
    const { url } = await startDoor({ admit: () => ['read'] })
    const { seen, fetchFn } = watch()
    const options = { ...newFiles(), fetchFn }
    for (const scopesRequested of [['read', 'unknown'], ['write'], ['write'], undefined]) {
      expect((await connect(url, { ...options, scopesRequested })).scopes).toEqual(['read'])
    }
    expect(seen.filter((name) => name === 'register')).toHaveLength(2)
    const error = await thrown(AgentDoorError, connect(url, { ...options, scopesRequested: ['x'] }))
    expect(error.reason).toBe('NO_MATCHING_SCOPES')
  })

  it("uses the API key of another client's entry", async () => {
    const { url } = await startDoor()
    const files = newFiles()
    await connect(url, { ...files, ephemeral: true })
    const { agent_id, api_key } = await newStranger(url).enrol()
    const entry = { agentId: agent_id, apiKey: api_key, scopesGranted: ['read'] }
    writeFileSync(files.credentialsPath, JSON.stringify({ version: 1, services: { [url]: entry } }))
    expect((await (await connect(url, files)).get('/read')).data.agent).toBe(agent_id)
  })

  it('overwrites neither a damaged key nor a cache of a newer version', async () => {
    const { url } = await startDoor()
    const files = newFiles()
    await connect(url, files)
    const wrong = JSON.stringify({ ...json(files.keyPath), publicKey: newStranger(url).publicKey })
    for (const [path, text, cause] of [
      [files.credentialsPath, '{"version":2}', 'reads only version 1'],
      [files.keyPath, wrong, 'its secret is not that of its public key'],
      [files.keyPath, '{"secretKey":', 'it is not JSON'],
    ]) {
      writeFileSync(path, text)
      expect((await thrown(InputError, connect(url, files))).message).toContain(cause)
      expect(readFileSync(path, 'utf8')).toBe(text)
    }
  })

  it('loads no server, database or chain SDK', async () => {
    const entry = 'services/agentdoor/index.ts'
    const { metafile } = await build({
      entryPoints: [entry],
      bundle: true,
      write: false,
      metafile: true,
      platform: 'node',
      packages: 'external',
    })
    const loaded = new Set([entry])
    for (const file of loaded) {
      for (const { path, kind } of metafile.inputs[file]?.imports ?? []) {
        if (kind !== 'dynamic-import') loaded.add(path)
      }
    }
    expect(loaded).toContain('zod')
    expect(
      [...loaded].filter((path) => /fastify|kysely|libsql|^pg|viem|@solana/.test(path)),
    ).toEqual([])
  })
})

describe('a session', () => {
  it('sends each method with its query and JSON', async () => {
    const session = await connect((await startDoor()).url, newFiles())
    for (const method of ['post', 'put', 'patch', 'delete']) {
      const { data } = await session[method]('/write?a=1', { params: { b: '&' }, body: { n: 5n } })
      const expected = { method: method.toUpperCase(), query: { a: '1', b: '&' }, body: { n: '5' } }
      expect(data).toMatchObject(expected)
    }
  })

  it('refreshes 30 s before expiry, once for all calls, and caches the token', async () => {
    const advance = stopClock()
    const { url } = await startDoor()
    const { seen, fetchFn } = watch()
    const options = { ...newFiles(), fetchFn }
    const session = await connect(url, options)
    advance(3569)
    await session.get('/read')
    expect(seen).not.toContain('auth')
    advance(1)
    const replies = await times(5, () => session.get('/read'))
    replies.push(await (await connect(url, options)).get('/read'))
    expect(replies.map(({ status }) => status)).toEqual(Array(6).fill(200))
    expect(seen.filter((name) => name === 'auth')).toHaveLength(1)
  })

  it('refreshes once after a 401, and then gives up', async () => {
    const { url, door } = await startDoor()
    const { seen, fetchFn } = watch({ write: () => new Response('no', { status: 401 }) })
    const session = await connect(url, { ...newFiles(), fetchFn })
    await door.suspend(session.agentId)
    expect((await session.get('/read')).status).toBe(403)
    const { refusal } = await thrown(AgentDoorError, session.get('/write'))
    expect(refusal).toEqual({ status: 403, error: 'agent_inactive' })
    await door.resume(session.agentId)
    seen.length = 0
    expect((await session.post('/read')).status).toBe(200)
    expect(await session.get('/write')).toMatchObject({ status: 401, data: 'no' })
    expect(seen).toEqual(['read', 'auth', 'read', 'write', 'auth', 'write'])
  })

  it('registers again with a service that has forgotten it', async () => {
    const [old, fresh] = [await startDoor(), await startDoor()]
    const files = newFiles()
    await connect(old.url, files)
    const fetchFn = (input, init) => {
      const request = new Request(input, init)
      return fetch(request.url.replace(old.url, fresh.url), request)
    }
    const session = await connect(old.url, { ...files, fetchFn })
    expect((await session.get('/read')).data.agent).toBe((await fresh.door.agents())[0].id)
  })

  it.each([
    ['GET', 503, '0', 3],
    ['POST', 503, '0', 1],
    ['POST', 429, '0', 3],
    ['GET', 429, '11', 1],
    ['GET', 500, '0', 1],
  ])(
    'tries a %s that gets %i and Retry-After %s, %i times',
    async (method, status, after, count) => {
      const { seen, fetchFn } = watch({
        read: () => new Response('', { status, headers: { 'retry-after': after } }),
      })
      const session = await connect((await startDoor()).url, { ...newFiles(), fetchFn })
      expect((await session.request(method, '/read')).status).toBe(status)
      expect(seen.filter((name) => name === 'read')).toHaveLength(count)
    },
  )

  it('times out, repeats only what is idempotent, and stops when told', async () => {
    const { url } = await startDoor({}, (app) => app.all('/silent', () => {}))
    const { seen, fetchFn } = watch()
    const session = await connect(url, { ...newFiles(), fetchFn, retries: 1 })
    for (const method of ['GET', 'POST']) {
      const calling = session.request(method, '/silent', { timeoutMs: 20 })
      expect((await thrown(AgentDoorError, calling)).reason).toBe('TIMEOUT')
    }
    expect(seen.filter((name) => name === 'silent')).toHaveLength(3)
    const signal = AbortSignal.abort(new Error('enough'))
    await expect(session.get('/silent', { signal })).rejects.toThrow('enough')
  })

  it('sends nothing to another origin', async () => {
    let visits = 0
    const other = await serve((_, response) => response.end(`${++visits}`))
    const { url } = await startDoor({}, (app) =>
      app.get('/away', (_, reply) => reply.redirect(other, 307)),
    )
    const session = await connect(url, newFiles())
    await thrown(InputError, session.get(other))
    expect((await session.get(other.replace('http:', ''))).status).toBe(404)
    expect((await session.get(`${url}/away`)).status).toBe(307)

    for (const auth_endpoint of [
      other,
      other.replace('http://', '@'),
      other.replace('http:', ''),
    ]) {
      const { fetchFn } = watch({
        'agentdoor.json': altered((body) => ({ ...body, auth_endpoint })),
      })
      const error = await thrown(AgentDoorError, connect(url, { ...newFiles(), fetchFn }))
      expect(error.reason).toBe('INVALID_DISCOVERY')
    }
    const moved = await serve((_, response) => response.writeHead(307, { location: other }).end())
    expect((await thrown(AgentDoorError, connect(moved, newFiles()))).refusal.status).toBe(307)
    await thrown(InputError, connect(url.replace('//', '//user:word@'), newFiles()))
    expect(visits).toBe(0)
  })
})
