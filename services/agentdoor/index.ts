import type { AgentDoor } from './server/door.js'
import type { AgentDoorOptions } from './server/options.js'

export { type ConnectOptions, connect } from './client/connect.js'
export { AgentDoorError } from './client/errors.js'
export type { CallOptions, Reply, Session } from './client/session.js'
export type { Admitted } from './server/guard.js'
export type { Applicant, Scope } from './server/options.js'
export type { Account } from './server/store.js'
export type { AgentDoor, AgentDoorOptions }

/**
 * The server's side. Only this call loads a web framework and a database driver.
 *
 * @example
 * const door = await openAgentDoor({ name: 'Weather', scopes: [{ id: 'read', description: '' }] })
 * await app.register(door.plugin)
 * app.get('/today', door.guard('read', ({ agent }) => `Sunny, ${agent.id}`))
 * @throws InputError for a bad option, UnreachableError if the database does not open.
 */
export async function openAgentDoor(options: AgentDoorOptions): Promise<AgentDoor> {
  return (await import('./server/door.js')).AgentDoor.open(options)
}
