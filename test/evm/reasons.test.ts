import { readFileSync } from 'node:fs'
import { describe, expect, it } from 'vitest'
import { REQUIRE_VALIDATION } from '../../client/core/decision.js'
import { REASONS } from '../../client/index.js'

const read = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8')

describe("the client's reason codes", () => {
  it('are those of the contract', () => {
    const constants = read('contracts/libraries/Reasons.sol').matchAll(/constant (\w+) = (\d+);/g)
    const codes = [...constants].map(([, name = '', code]) => [
      name.replace(/_?([A-Z])([A-Z]*)/g, (_, first, rest) => first + rest.toLowerCase()),
      Number(code),
    ])
    // Only on Solana does a payment bring its own accounts, which can be missing or another's.
    const { PayeeAccountMissing, AttestationMissing, ReputationMismatch, ...shared } = REASONS

    expect(Object.fromEntries(codes)).toEqual({
      Allow: 0,
      RequireValidation: REQUIRE_VALIDATION,
      ...shared,
    })
  })

  it('are those of the program', () => {
    const { errors }: { errors: { name: string; code: number }[] } = JSON.parse(
      read('artifacts/idl/gate.json'),
    )
    // Anchor adds 6000 to each code, and the errors that are not denials start at 100.
    const codes = errors
      .filter(({ code }) => code < 6100)
      .map(({ name, code }) => [name, code - 6000])

    // Only EVM has policy contracts.
    const { PolicyDenied, ...shared } = REASONS

    expect(Object.fromEntries(codes)).toEqual({ ...shared, RequireValidation: REQUIRE_VALIDATION })
  })
})
