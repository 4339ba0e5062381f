import type { Address } from 'viem'

/** The reason and the words for `IAgentRegistry.Verdict`, other than `Allowed`. */
export function callDenial(verdict: number, policy: Address): [reason: string, message: string] {
  switch (verdict) {
    case 1:
      return ['NoSuchAgent', 'the agent is not registered']
    case 2:
      return ['AgentIsRevoked', 'the agent is revoked']
    case 3:
      return ['Forbidden', "an agent's account calls neither a gate nor the agent registry"]
    default:
      return ['PolicyDenied', `the call is refused by the policy contract ${policy}`]
  }
}
