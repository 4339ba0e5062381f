import { capabilityHash } from '../core/attestation.js'
import {
  MAX_ATTESTORS,
  MAX_POLICIES,
  MAX_TIER,
  POLICIES_NEED_EVM,
  type ReputationRule,
  type Validation,
} from '../core/conditions.js'
import { InputError } from '../core/errors.js'
import type { Family } from '../core/family.js'
import type { Policy } from '../core/policy.js'
import { readAddress, readAddresses } from './addresses.js'
import { show } from './error.js'
import type { Value } from './value.js'

function parseCapability(text: string): string {
  capabilityHash(text)
  return text
}

function parseTier(text: string): number {
  if (/^\d$/.test(text) && Number(text) <= MAX_TIER) return Number(text)
  throw new InputError(`${show(text)} is not a tier from 0 to ${MAX_TIER}`)
}

function parseUnrated(text: string): 'deny' | 'allow' {
  const word = text.toLowerCase()
  if (word === 'deny' || word === 'allow') return word
  throw new InputError(`${show(text)} is not deny, allow, or a capability with its attestors`)
}

function readValidation(value: Value, family: Family): Validation<string> {
  const { required } = value.fields(['capability', 'attestors'])
  const list = { key: 'attestors', everyone: 'any', most: MAX_ATTESTORS } as const
  return {
    capability: required('capability', 'kyc.tier-1.v1').read(parseCapability),
    attestors: readAddresses(required('attestors', '[ADDRESS]'), family, list),
  }
}

function readReputation(
  value: Value,
  family: Family,
  validatesAll: boolean,
): ReputationRule<string> {
  const { required } = value.fields(['rater', 'min_tier', 'unrated'])
  const unrated = required('unrated', 'deny')
  if (validatesAll && !unrated.isText) {
    throw unrated.error(
      'validation already asks every payee for an attestation: write allow or deny',
    )
  }
  return {
    rater: readAddress(required('rater', 'ADDRESS'), family),
    minTier: required('min_tier', '1').read(parseTier),
    unrated: unrated.isText ? unrated.read(parseUnrated) : readValidation(unrated, family),
  }
}

export function readPolicies(value: Value, family: Family): string[] {
  if (family.name !== 'evm') throw value.error(POLICIES_NEED_EVM)
  const policies = new Set(value.items().map((item) => readAddress(item, family)))
  if (policies.size > MAX_POLICIES)
    throw value.error(`a grant lists at most ${MAX_POLICIES} policies`)
  return [...policies]
}

export function readConditions(
  validation: Value | undefined,
  reputation: Value | undefined,
  family: Family,
): Pick<Policy, 'validation' | 'reputation'> {
  return {
    validation: validation && readValidation(validation, family),
    reputation: reputation && readReputation(reputation, family, validation !== undefined),
  }
}
