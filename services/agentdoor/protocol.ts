// What both sides of AgentDoor 1.0 must spell alike.

export const VERSION = '1.0'
export const DISCOVERY_PATH = '/.well-known/agentdoor.json'

export function verificationPath(registrationPath: string): string {
  return `${registrationPath}/verify`
}

/** @param time Unix seconds. */
export function challengeMessage(agentId: string, time: number | string, nonce: string): string {
  return `agentdoor:register:${agentId}:${time}:${nonce}`
}

export function authMessage(agentId: string, timestamp: string): string {
  return `agentdoor:auth:${agentId}:${timestamp}`
}
