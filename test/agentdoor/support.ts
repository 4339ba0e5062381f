import { generateKeyPairSync, sign } from 'node:crypto'
import { join } from 'node:path'
import Fastify, { type FastifyInstance } from 'fastify'
import { onTestFinished, vi } from 'vitest'
import { type AgentDoorOptions, openAgentDoor } from '../../services/agentdoor/index.js'
import { post } from '../support/facilitator.js'
import { newFolder } from '../support/folder.js'

export const SCOPES = [
  { id: 'read', description: 'Reads' },
  { id: 'write', description: 'Writes' },
]

/** A door with a route `/SCOPE` for each scope, which echoes the call. */
export async function startDoor(
  changes: Partial<AgentDoorOptions> = {},
  extend: (
    app: FastifyInstance,
    door: Awaited<ReturnType<typeof openAgentDoor>>,
  ) => void = () => {},
) {
  const options = { name: 'Test', database: ':memory:', scopes: SCOPES, ...changes }
  const door = await openAgentDoor(options)
  const app = Fastify({ forceCloseConnections: true }).register(door.plugin)
  onTestFinished(() => app.close())
  const served = []
  for (const { id } of options.scopes) {
    const echo = door.guard(id, ({ agent, payment, method, query, body }) => {
      served.push({ agent, payment })
      return { agent: agent.id, method, query, body }
    })
    app.all(`/${id}`, echo)
  }
  extend(app, door)
  return { door, served, url: await app.listen({ host: '127.0.0.1', port: 0 }) }
}

export function newFiles() {
  const folder = join(newFolder(), '.agentdoor')
  return { keyPath: join(folder, 'keys.json'), credentialsPath: join(folder, 'credentials.json') }
}

/** Stops `Date` at the start of a day, so that no window ends by chance. @returns What moves it. */
export function stopClock(): (seconds: number) => void {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.UTC(2030, 0, 7) })
  onTestFinished(() => void vi.useRealTimers())
  return (seconds) => vi.setSystemTime(Date.now() + seconds * 1000)
}

async function answerOf(pending: Promise<Response>) {
  const response = await pending
  return { status: response.status, headers: response.headers, body: await response.json() }
}

export function send(url: string, path: string, body: object | string, headers = {}) {
  return answerOf(post(`${url}/agentdoor/${path}`, body, headers))
}

export function call(url: string, bearer: string, headers = {}) {
  return answerOf(fetch(url, { headers: { authorization: `Bearer ${bearer}`, ...headers } }))
}

/** An agent that speaks the wire format by itself, with none of our client's code. */
export function newStranger(url: string) {
  const pair = generateKeyPairSync('ed25519')
  const publicKey = pair.publicKey
    .export({ format: 'der', type: 'spki' })
    .subarray(-32)
    .toString('base64')
  const signed = (text: string) => sign(null, Buffer.from(text), pair.privateKey).toString('base64')
  const register = (changes = {}, headers = {}) =>
    send(
      url,
      'register',
      { public_key: publicKey, scopes_requested: ['read'], ...changes },
      headers,
    )
  const verify = ({ agent_id, challenge }) =>
    send(url, 'register/verify', { agent_id, signature: signed(challenge.message) })
  const enrol = async (changes = {}) => (await verify((await register(changes)).body)).body
  const auth = (agent_id: string, timestamp = new Date().toISOString(), at = url) =>
    send(at, 'auth', {
      agent_id,
      timestamp,
      signature: signed(`agentdoor:auth:${agent_id}:${timestamp}`),
    })
  return { publicKey, signed, register, verify, enrol, auth }
}

export function refusal(status: number, error: string, fields = {}) {
  return { status, body: { error, ...fields } }
}
