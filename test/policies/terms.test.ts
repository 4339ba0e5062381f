import { expect, it } from 'vitest'
import { toHex } from '../../client/core/bytes.js'
import { deny } from '../../client/core/decision.js'
import { families } from '../../client/core/family.js'
import type { Grant, Payment } from '../../client/core/grant.js'
import { termsSchema } from '../../client/core/grant-file.js'
import { termsOf } from '../../client/core/policy.js'
import { decide, decideFromFloat } from '../../client/core/rules.js'
import { decodeTerms, encodeTerms } from '../../client/core/terms-codec.js'
import { toJson } from '../../client/core/wire.js'
import { parsePolicy } from '../../client/policy/parse.js'

const address = (index: number): string => `0x${`${index}`.padStart(40, '0')}`
const read = (lines: string, network = 'base', agent = address(9)) =>
  parsePolicy(
    `network: ${network}\nagent: ${agent}\nbudget: 5 USDC\npayees: anyone\nexpires: never\n${lines}`,
  )
const bare = termsOf(read('float: 1 USDC'), address(8))
const policies = [address(1), address(2)]
const terms = { ...bare, policies }

it('puts policies after the other terms, and reads them back', () => {
  expect(toHex(encodeTerms(terms))).toBe(
    toHex(encodeTerms(bare)) + policies.map((policy) => policy.slice(2)).join(''),
  )
  for (const each of [terms, { ...terms, float: undefined }]) {
    expect(decodeTerms(families.evm, encodeTerms(each))).toEqual(each)
    expect(termsSchema.parse(JSON.parse(toJson(each)))).toEqual(each)
  }
  expect(() => decodeTerms(families.evm, encodeTerms(terms).slice(0, -1))).toThrow('cannot read')
})

it.each([[[]], [[address(0)]], [[1, 2, 3, 4, 5].map(address)], [address(1)]])(
  'refuses %j as policies',
  (listed) => {
    expect(() => termsOf({ ...read(''), policies: listed as string[] }, address(8))).toThrow(
      'from 1 to 4 addresses',
    )
  },
)

it('reads one policy or a list from a policy file', () => {
  expect(read(`policies: ${address(1)}`).policies).toEqual([address(1)])
  expect(read(`policies: [${policies}, ${address(1)}]`).policies).toEqual(policies)
  expect(() => read(`policies: [${[1, 2, 3, 4, 5].map(address)}]`)).toThrow(
    ':6: policies: a grant lists at most 4',
  )
  expect(() => read('policies: []')).toThrow('empty')
})

it('refuses policies on Solana', () => {
  const someone = (byte: number) => families.solana.addressFromBytes(new Uint8Array(32).fill(byte))
  expect(() => read(`policies: ${someone(1)}`, 'solana', someone(2))).toThrow(
    ':6: policies: policy contracts run only on EVM',
  )
  const policy = { ...read('', 'solana', someone(2)), policies: [someone(1)] }
  expect(() => termsOf(policy, someone(3))).toThrow('only on EVM')
})

it('denies by the first policy that is not known to pass, but not a top-up', () => {
  const grant = { id: address(7), terms, spent: 0n, asOf: 1, used: [] } as unknown as Grant
  const payment: Payment = {
    grant: grant.id,
    payee: address(6),
    amount: 1n,
    reference: '0x',
    proof: [],
  }
  const funds = { balance: 1n, approval: 1n }
  const denied = policies.map((policy) => deny('PolicyDenied', { policy }))

  const evidences = [{}, { policiesPassed: 1 }, { policiesPassed: 2 }]
  const expected = [...denied, { kind: 'allow' }]
  expect(evidences.map((evidence) => decide(grant, funds, payment, evidence))).toEqual(expected)
  expect(evidences.map((evidence) => decideFromFloat(grant, payment, evidence))).toEqual(expected)
  expect(decide(grant, funds, { ...payment, payee: grant.id })).toEqual({ kind: 'allow' })
})
