import {
  type Address,
  concatHex,
  encodeAbiParameters,
  type Hex,
  keccak256,
  parseAbiParameters,
  slice,
} from 'viem'
import { isHash } from '../core/bytes.js'
import { InputError } from '../core/errors.js'
import { evmAddress } from './types.js'

/** What tells one of an owner's agents from another. Only its hash goes on chain. */
export interface AgentName {
  readonly name: string
  readonly version?: string
  readonly salt?: string
}

const NAME = parseAbiParameters('address, string, string, string')

/** The owner's address, which alone can register the id, and then 12 bytes of a hash. */
export function agentIdOf(owner: Address, { name, version = '', salt = '' }: AgentName): Hex {
  if (!name || [name, version, salt].some((text) => typeof text !== 'string')) {
    throw new InputError('an agent needs a name, and its name, version and salt are text')
  }
  const hash = keccak256(encodeAbiParameters(NAME, [owner, name, version, salt]))
  return checkAgentId(concatHex([owner, slice(hash, 0, 12)]))
}

export function checkAgentId(id: string): Hex {
  if (!isHash(id)) throw new InputError('an agent id is 0x and 64 hex digits')
  return id.toLowerCase() as Hex
}

export function ownerOfAgent(id: Hex): Address {
  return evmAddress(slice(id, 0, 20))
}
