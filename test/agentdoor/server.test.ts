import { decodeJwt, SignJWT, UnsecuredJWT } from 'jose'
import { describe, expect, it } from 'vitest'
import { InputError, NotFoundError } from '../../client/index.js'
import { openAgentDoor } from '../../services/agentdoor/index.js'
import { Store } from '../../services/agentdoor/server/store.js'
import { newDatabase, STORES } from '../engine/support.js'
import { times } from '../support/scene.js'
import { call, newStranger, refusal, SCOPES, send, startDoor, stopClock } from './support.js'

const secret = 'a secret of thirty-two characters'

function statuses(answers: { status: number }[]): number[] {
  return answers.map(({ status }) => status).sort()
}

describe('the wire format', () => {
  it('has a discovery document for both dialects', async () => {
    const scopes = [{ id: 'read', description: 'Reads', rateLimit: '5/1m' }]
    const { url } = await startDoor({ scopes })
    const response = await fetch(`${url}/.well-known/agentdoor.json`)
    expect(response.headers.get('cache-control')).toBe('public, max-age=3600')
    expect(response.headers.get('x-agentdoor-version')).toBe('1.0')
    expect(await response.json()).toEqual({
      agentdoor_version: '1.0',
      service_name: 'Test',
      registration_endpoint: '/agentdoor/register',
      verification_endpoint: '/agentdoor/register/verify',
      auth_endpoint: '/agentdoor/auth',
      scopes_available: [{ id: 'read', description: 'Reads', rate_limit: '5/1m' }],
      scopes: [{ name: 'read', description: 'Reads' }],
      auth_methods: ['ed25519-challenge', 'jwt'],
      rate_limits: { registration: '10/1h', default: '1000/1h' },
      token_ttl_seconds: 3600,
    })
    expect((await fetch(`${url}/agentdoor/health`)).status).toBe(200)
  })

  it('registers, and takes the API key and each token until that expires', async () => {
    const advance = stopClock()
    const { url } = await startDoor({ mode: 'test' })
    const stranger = newStranger(url)
    const { status, body: opened } = await stranger.register({ metadata: { by: 'me' } })
    const { agent_id, challenge } = opened
    expect(status).toBe(201)
    expect(agent_id).toMatch(/^ag_[\w-]{21}$/)
    expect(challenge).toEqual({
      nonce: expect.stringMatching(/^[\w-]{32}$/),
      message: `agentdoor:register:${agent_id}:${Date.now() / 1000}:${challenge.nonce}`,
      expires_at: '2030-01-07T00:05:00Z',
    })
    const { body } = await stranger.verify(opened)
    expect(body).toEqual({
      agent_id,
      api_key: expect.stringMatching(/^agk_test_[\w-]{32}$/),
      scopes_granted: ['read'],
      token: expect.stringMatching(/^eyJ/),
      token_expires_at: '2030-01-07T01:00:00Z',
      rate_limit: { requests: 1000, window: '1h' },
    })
    expect(decodeJwt(body.token)).toMatchObject({
      sub: agent_id,
      agent_id,
      iss: 'agentdoor',
      aud: 'Test',
      scopes: ['read'],
      public_key: stranger.publicKey,
      metadata: { by: 'me' },
    })
    advance(3599)
    expect((await call(`${url}/read`, body.token)).body.agent).toBe(agent_id)
    expect(await call(`${url}/write`, body.token)).toMatchObject(refusal(403, 'insufficient_scope'))
    advance(1)
    expect((await call(`${url}/read`, body.token)).status).toBe(401)
    expect((await call(`${url}/read`, body.api_key)).status).toBe(200)
    const { token } = (await stranger.auth(agent_id)).body
    expect((await call(`${url}/read`, token)).status).toBe(200)
  })

  it("speaks the Python client's dialect", async () => {
    const { url, served } = await startDoor()
    const { publicKey, signed } = newStranger(url)
    const application = { agent_name: 'py', public_key: publicKey, scopes: [] }
    const { registration_id, challenge } = (await send(url, 'register', application)).body
    const verify = (text: string) =>
      send(url, 'register/verify', { registration_id, challenge: text, signature: signed(text) })
    expect(await verify('its own text')).toMatchObject(refusal(400, 'invalid_signature'))
    const { agent_id, api_key } = (await verify(challenge)).body

    const timestamp = `${Math.floor(Date.now() / 1000)}`
    const request = { agent_id, api_key, timestamp, signature: signed(timestamp) }
    await send(url, 'auth', request)
    const { body } = await send(url, 'auth', request)
    expect(body.expires_in).toBe(3600)
    await call(`${url}/write`, body.token)
    expect(served[0].agent).toMatchObject({ id: agent_id, metadata: { agent_name: 'py' } })
    const anothers = (await newStranger(url).enrol()).api_key
    expect(await send(url, 'auth', { ...request, api_key: anothers })).toMatchObject(
      refusal(401, 'invalid_api_key'),
    )
  })

  it('refuses a malformed registration', async () => {
    const { url } = await startDoor()
    const { register, publicKey } = newStranger(url)
    for (const changes of [
      { public_key: publicKey.slice(0, -1) },
      { public_key: Buffer.alloc(31).toString('base64') },
      { public_key: Buffer.alloc(32).toString('base64') },
      { scopes_requested: [] },
      { metadata: { count: 1 } },
      { metadata: { long: 'x'.repeat(2048) } },
    ]) {
      expect(await register(changes)).toMatchObject(refusal(400, 'invalid_request'))
    }
    for (const text of ['', '{', 'null', '[]']) {
      expect(await send(url, 'register', text)).toMatchObject(refusal(400, 'invalid_request'))
    }
    expect((await register({ padding: 'x'.repeat(16 * 1024) })).status).toBe(413)
    expect(await register({ scopes_requested: ['admin'] })).toMatchObject(
      refusal(400, 'invalid_scopes', { available_scopes: ['read', 'write'] }),
    )
  })

  it('keeps a challenge through a wrong signature, but not past 300 s', async () => {
    const advance = stopClock()
    const { url } = await startDoor()
    const stranger = newStranger(url)
    const [first, second] = [(await stranger.register()).body, (await stranger.register()).body]
    expect(await newStranger(url).verify(first)).toMatchObject(refusal(400, 'invalid_signature'))
    advance(299)
    expect((await stranger.verify(first)).status).toBe(200)
    advance(1)
    expect(await stranger.verify(second)).toMatchObject(refusal(410, 'challenge_expired'))
    expect(await stranger.verify(second)).toMatchObject(refusal(404, 'not_found'))
  })

  it('gives tokens only for the right key and a time within 300 s', async () => {
    stopClock()
    const { url } = await startDoor()
    const { enrol, auth } = newStranger(url)
    const { agent_id } = await enrol()
    const at = (seconds: number) =>
      auth(agent_id, new Date(Date.now() + seconds * 1000).toISOString())
    for (const seconds of [-300, 300]) expect((await at(seconds)).status).toBe(200)
    for (const seconds of [-301, 301]) {
      expect(await at(seconds)).toMatchObject(refusal(400, 'timestamp_invalid'))
    }
    expect(await auth('ag_nobody')).toMatchObject(refusal(404, 'agent_not_found'))
    expect(await newStranger(url).auth(agent_id)).toMatchObject(refusal(401, 'invalid_signature'))
  })

  it("takes no unsigned token, none of another secret's, and none for another service", async () => {
    const { url, served } = await startDoor({ secret })
    const claims = decodeJwt((await newStranger(url).enrol()).token)
    const signed = (key: string, changes = {}) =>
      new SignJWT({ ...claims, ...changes })
        .setProtectedHeader({ alg: 'HS256' })
        .sign(Buffer.from(key))
    for (const bearer of [
      '',
      'agk_live_unknown',
      new UnsecuredJWT(claims).encode(),
      await signed(`${secret}!`),
      await signed(secret, { aud: 'Other' }),
    ]) {
      expect(await call(`${url}/read`, bearer)).toMatchObject(refusal(401, 'unauthorized'))
    }
    expect(served).toEqual([])
    expect((await call(`${url}/read`, await signed(secret))).status).toBe(200)
  })
})

describe.each(STORES)('two instances on %s', (store) => {
  async function startPair(changes = {}) {
    const options = { database: await newDatabase(store), secret, ...changes }
    return [await startDoor(options), await startDoor(options), options.database] as const
  }

  it('take a challenge and a signed timestamp once', async () => {
    const [one, two] = await startPair()
    const { register, verify, auth } = newStranger(one.url)
    const { body } = await register()
    expect(statuses(await times(3, () => verify(body)))).toEqual([200, 404, 404])
    const timestamp = new Date().toISOString()
    const answers = await times(4, (index) =>
      auth(body.agent_id, timestamp, (index % 2 ? one : two).url),
    )
    expect(statuses(answers)).toEqual([200, 400, 400, 400])
  })

  it('suspend at once, and do not revive old tokens on resuming', async () => {
    const [one, two] = await startPair()
    const { enrol, auth } = newStranger(one.url)
    const { agent_id, token, api_key } = await enrol()
    const read = (bearer: string) => call(`${two.url}/read`, bearer)
    expect((await read(token)).status).toBe(200)
    await one.door.suspend(agent_id)
    for (const answer of [await read(token), await read(api_key), await auth(agent_id)]) {
      expect(answer).toMatchObject(refusal(403, 'agent_inactive'))
    }
    expect((await enrol({ recover: true })).error).toBe('agent_inactive')
    expect(await two.door.agents()).toMatchObject([{ id: agent_id, suspended: true }])
    expect(await two.door.agents({ after: agent_id })).toEqual([])

    await one.door.resume(agent_id)
    expect((await read(token)).status).toBe(401)
    expect((await read(api_key)).status).toBe(200)
    expect((await read((await auth(agent_id)).body.token)).status).toBe(200)
    await expect(one.door.suspend('ag_nobody')).rejects.toThrow(NotFoundError)
  })

  it('give a key its account back, with a new API key and the scopes of both requests', async () => {
    const [{ url }] = await startPair()
    const { register, enrol } = newStranger(url)
    const { agent_id, api_key } = await enrol()
    expect(await register()).toMatchObject(refusal(409, 'already_registered', { agent_id }))
    await register({ recover: true })
    expect((await call(`${url}/read`, api_key)).status).toBe(200)

    const again = await enrol({ recover: true, scopes_requested: ['write'] })
    expect(again).toMatchObject({ agent_id, scopes_granted: ['read', 'write'] })
    expect((await call(`${url}/read`, api_key)).status).toBe(401)
    expect((await call(`${url}/write`, again.api_key)).status).toBe(200)
  })

  it("share each agent's limits, and count no refused call", async () => {
    const advance = stopClock()
    const scopes = [SCOPES[0], { ...SCOPES[1], rateLimit: '2/1m' }]
    const [one, two] = await startPair({ scopes, rateLimit: '3/1h' })
    const { api_key } = await newStranger(one.url).enrol({ scopes_requested: ['read', 'write'] })
    const burst = async (path: string) =>
      statuses(await times(4, (index) => call((index % 2 ? one : two).url + path, api_key)))
    expect(await burst('/write')).toEqual([200, 200, 429, 429])
    expect(await burst('/read')).toEqual([200, 429, 429, 429])
    advance(3599)
    expect((await call(`${one.url}/read`, api_key)).headers.get('retry-after')).toBe('1')
    const other = await newStranger(one.url).enrol()
    expect((await call(`${one.url}/read`, other.token)).status).toBe(200)
    advance(1)
    expect(await burst('/read')).toEqual([200, 200, 200, 429])
  })

  it('store no API key, and drop what has expired', async () => {
    const advance = stopClock()
    const [{ url }, , location] = await startPair()
    const { api_key } = await newStranger(url).enrol()
    await newStranger(url).register()
    advance(3 * 3600)
    await call(`${url}/read`, api_key)
    const { database } = await Store.open(location)
    const rows = (table) => database.query.selectFrom(`agentdoor_${table}`).selectAll().execute()
    expect(JSON.stringify(await rows('agents'))).not.toContain(api_key.slice(9))
    expect(await rows('challenges')).toEqual([])
    expect(await rows('counters')).toHaveLength(1)
    await database.close()
  })
})

describe('a door', () => {
  it.each([
    [0, 429],
    [1, 201],
  ])('limits registrations by address, behind %i proxies', async (trustedProxies, status) => {
    stopClock()
    const { url } = await startDoor({ registrationLimit: '1/1h', trustedProxies })
    const from = (address: string) => newStranger(url).register({}, { 'x-forwarded-for': address })
    expect((await from('192.0.2.1')).status).toBe(201)
    expect(await from('192.0.2.1')).toMatchObject(refusal(429, 'rate_limited'))
    expect((await from('192.0.2.2')).status).toBe(status)
  })

  it('grants only what was asked for and `admit` allows', async () => {
    const faults = []
    const { url } = await startDoor({
      log: { info() {}, error: (fields) => faults.push(fields) },
      admit({ metadata }) {
        if (metadata.fail) throw new Error('a private cause')
        return ['read', 'other']
      },
    })
    const enrol = (changes: object) => newStranger(url).enrol(changes)
    expect((await enrol({ scopes_requested: ['read', 'write'] })).scopes_granted).toEqual(['read'])
    expect((await enrol({ scopes_requested: ['write'] })).error).toBe('not_admitted')
    expect(await enrol({ metadata: { fail: 'yes' } })).toEqual({
      error: 'internal_error',
      message: 'the service failed; its log has the cause',
    })
    expect(faults).toEqual([{ fault: expect.stringContaining('a private cause') }])
  })

  it('waits for a handler that sends later, and keeps its reply out of shared caches', async () => {
    const { url } = await startDoor({}, (app, door) => {
      const late = door.guard(
        'read',
        (_, reply) => void setImmediate(() => reply.send({ late: 1 })),
      )
      app.get('/late', late)
    })
    const { body, headers } = await call(`${url}/late`, (await newStranger(url).enrol()).token)
    expect([body, headers.get('cache-control')]).toEqual([{ late: 1 }, 'private'])
  })

  const payment = {
    facilitator: { url: 'http://127.0.0.1:4020' },
    accepts: [{ network: 'evm-localnet', payTo: `0x${'11'.repeat(20)}` }],
  }
  const priced = (price: unknown) => [{ id: 'read', description: '', price }]
  it.each([
    [{ scopes: [SCOPES[0], SCOPES[0]] }, 'an id comes twice'],
    [{ scopes: priced('1') }, '`payment` is needed'],
    [{ scopes: priced(1), payment }, 'write a price as a string'],
    [{ scopes: priced('0.0000001'), payment }, 'too many decimals'],
    [{ scopes: priced('2'), payment, spendingCap: '1.5/1d' }, 'more than the spending cap'],
    [{ rateLimit: '10 an hour' }, 'rateLimit: expected a limit such as'],
    [{ ratelimit: '10/1h' }, 'ratelimit'],
    [{ secret: 'short' }, 'secret'],
    [{ database: 'postgres://127.0.0.1/none' }, 'need a `secret`'],
  ])('refuses the options %j', async (changes, cause) => {
    const opening = openAgentDoor({
      name: 'Test',
      database: ':memory:',
      scopes: SCOPES,
      ...changes,
    })
    await expect(opening).rejects.toThrow(InputError)
    await expect(opening).rejects.toThrow(cause)
  })

  it('guards no scope that it lacks', async () => {
    const { door } = await startDoor()
    expect(() => door.guard('admin', () => 1)).toThrow('no scope "admin"')
  })
})
