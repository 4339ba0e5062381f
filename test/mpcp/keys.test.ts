import {
  createHash,
  createPrivateKey,
  createPublicKey,
  generateKeyPairSync,
  sign,
  verify,
} from 'node:crypto'
import { p256 } from '@noble/curves/nist.js'
import { secp256k1 } from '@noble/curves/secp256k1.js'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { secondsOf, time } from '../../client/mpcp/fields.js'
import * as mpcp from '../../client/mpcp/index.js'
import { CURVES, NOW, newFleet, outcome } from './fleet.js'

afterEach(() => vi.unstubAllEnvs())

test('a digest is SHA-256 of its prefix and the canonical JSON, which has no null member', () => {
  const text = '{"10":[null],"9":{},"é":1e+21}'
  const document = { é: 1e21, 9: { gone: null }, 10: [null] }
  expect(mpcp.canonicalJson(document)).toBe(text)
  const digest = createHash('sha256').update(`MPCP:Policy:1.0:${text}`).digest('hex')
  expect(mpcp.hashPolicyDocument(document)).toBe(digest)
})

test('a time must exist, and one with no zone is UTC', () => {
  vi.stubEnv('TZ', 'Asia/Tokyo')
  for (const text of [
    '2030-06-01T12:00:00',
    '2030-06-01T14:00:00.000+02:00',
    '2030-06-01T10:30:00-0130',
  ]) {
    expect(secondsOf(time.parse(text))).toBe(NOW)
  }
  const exists = (date: string) => time.safeParse(`${date}T00:00:00Z`).success
  expect(['2028-02-29', '2000-02-29'].map(exists)).toEqual([true, true])
  expect(['2030-02-29', '2100-02-29', '2030-04-31', '2030-13-01'].filter(exists)).toEqual([])
})

describe.each(CURVES)('%s', (curve) => {
  const { sba, agent } = newFleet(curve)
  const hash = curve === 'Ed25519' ? null : 'sha256'
  const generate = () =>
    curve === 'Ed25519'
      ? generateKeyPairSync('ed25519')
      : generateKeyPairSync('ec', { namedCurve: curve })

  test('OpenSSL reads our keys, and we read its own in every form', () => {
    const ours = createPublicKey(createPrivateKey(agent.privateKey))
    expect(ours.export({ type: 'spki', format: 'pem' })).toBe(agent.pem)

    const { privateKey, publicKey } = generate()
    const forms = [
      privateKey.export({ type: 'pkcs8', format: 'pem' }),
      privateKey.export({ type: 'pkcs8', format: 'pem' }).replaceAll('\n', '\\n'),
      privateKey.export({ format: 'jwk' }),
      ...(hash ? [privateKey.export({ type: 'sec1', format: 'pem' })] : []),
    ]
    for (const form of forms) {
      const signed = sba({}, { privateKey: form })
      const digest = Buffer.from(mpcp.hashSba(signed), 'hex')
      expect(verify(hash, digest, publicKey, Buffer.from(signed.signature, 'base64'))).toBe(true)
      expect(mpcp.publicJwk(form, 'k')).toMatchObject(publicKey.export({ format: 'jwk' }))
    }
  })

  test('a signature passes in base64url, and not once the budget is changed', () => {
    const check = (signed) =>
      outcome(mpcp.verifySignedBudgetAuthorization(signed, { sbaKey: agent.pem, now: NOW }))
    const signed = sba()
    const signature = Buffer.from(signed.signature, 'base64').toString('base64url')
    expect(check({ ...signed, signature })).toBe('valid')
    expect(check({ ...signed, signature: `${signed.signature}!` })).toBe('invalid_signature')
    const authorization = { ...signed.authorization, maxAmountMinor: '3001' }
    expect(check({ ...signed, authorization })).toBe('invalid_signature')
  })

  test('a did:key counts only when the verifier names it', () => {
    const issuer = mpcp.didKeyOf(agent.pem)
    expect(issuer).toMatch({ Ed25519: ':z6Mk', 'P-256': ':zDn', secp256k1: ':zQ3s' }[curve])
    const signed = sba({}, { ...agent, issuer })
    const check = (issuers) =>
      mpcp.verifySignedBudgetAuthorization(signed, { issuers, now: NOW }).status
    expect([check({ sba: [issuer] }), check({})]).toEqual(['passed', 'unchecked'])
  })
})

test.each([
  ['P-256', 'valid', p256],
  ['secp256k1', 'invalid_signature', secp256k1],
] as const)(
  'on %s a high S is %s, and a raw signature never passes',
  (curve, high, { Signature, Point }) => {
    const { sba, pinned } = newFleet(curve)
    const signed = sba()
    const check = (bytes) =>
      outcome(
        mpcp.verifySignedBudgetAuthorization(
          { ...signed, signature: Buffer.from(bytes).toString('base64') },
          pinned,
        ),
      )
    const low = Signature.fromBytes(Buffer.from(signed.signature, 'base64'), 'der')
    expect(check(new Signature(low.r, Point.Fn.ORDER - low.s).toBytes('der'))).toBe(high)
    expect(check(low.toBytes('compact'))).toBe('invalid_signature')
  },
)

test('a key that is private, weak, of another kind or at odds with itself is refused, unquoted', () => {
  const { agent, sba } = newFleet()
  const jwk = agent.entry.keys[0]
  const identity = Buffer.from([1, ...Array(31).fill(0)]).toString('base64url')
  const x25519 = generateKeyPairSync('x25519').publicKey.export({ type: 'spki', format: 'pem' })
  const signed = sba()
  expect(mpcp.verifySignedBudgetAuthorization(signed, { sbaKey: jwk, now: NOW }).valid).toBe(true)
  for (const sbaKey of [
    agent.privateKey,
    x25519,
    '',
    { ...jwk, x: identity },
    { ...jwk, alg: 'ES256' },
    { ...jwk, d: jwk.x },
    { ...jwk, use: 'enc' },
  ]) {
    expect(() => mpcp.verifySignedBudgetAuthorization(signed, { sbaKey })).toThrow(
      /^the pinned sba key is not an Ed25519, P-256 or secp256k1 public key, in PEM or as a JWK$/,
    )
  }
  expect(() => sba({}, { privateKey: agent.pem })).toThrow('the signing key is not')
})

test("keys also come from the reference implementation's variables", () => {
  const { agent, sba } = newFleet()
  expect(() => sba({}, {})).toThrow('set MPCP_SBA_SIGNING_PRIVATE_KEY_PEM')
  vi.stubEnv('MPCP_SBA_SIGNING_PRIVATE_KEY_PEM', agent.privateKey)
  vi.stubEnv('MPCP_SBA_SIGNING_PUBLIC_KEY_PEM', agent.pem)
  const signed = sba({}, {})
  expect(signed.issuerKeyId).toBe('mpcp-sba-signing-key-1')
  expect(outcome(mpcp.verifySignedBudgetAuthorization(signed, { now: NOW }))).toBe('valid')
  vi.stubEnv('MPCP_SBA_SIGNING_KEY_ID', 'another')
  expect(outcome(mpcp.verifySignedBudgetAuthorization(signed, { now: NOW }))).toBe(
    'invalid_signature',
  )
})

test('a bundle takes no unsigned member that its schema would drop', () => {
  const { bundle, root } = newFleet()
  const text = JSON.stringify(bundle())
  const verdicts = [text, text.replace('"issuers":[{', '$&"__proto__":{"a":1},')].map(
    (file) => mpcp.verifyTrustBundle(JSON.parse(file), root.pem, { now: NOW }).valid,
  )
  expect(verdicts).toEqual([true, false])
})

test('a bundle may also be signed over its text, as the specification reads', () => {
  const { bundle, root } = newFleet()
  const { signature: _, ...content } = bundle()
  const text = Buffer.from(`MPCP:TrustBundle:1.0:${mpcp.canonicalJson(content)}`)
  const signature = sign(null, text, root.privateKey).toString('base64url')
  expect(mpcp.verifyTrustBundle({ ...content, signature }, root.pem, { now: NOW })).toEqual({
    valid: true,
  })
})
