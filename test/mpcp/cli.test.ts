import { spawnSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { type MpcpOptions, mpcpKind } from '../../cli/commands/mpcp.js'
import { grantgate } from '../cli/support.js'
import { newFolder, useFolder } from '../support/folder.js'
import { serve } from '../support/http.js'
import { iso, NOW, newFleet, RLUSD } from './fleet.js'

const f = newFleet()
const folder = useFolder()

function write(name: string, contents: unknown, where = folder): string {
  const path = join(where, name)
  writeFileSync(path, typeof contents === 'string' ? contents : JSON.stringify(contents))
  return path
}

const verify = async (file, options: MpcpOptions = {}) =>
  (await mpcpKind(options)).verify(JSON.parse(JSON.stringify(file)), { now: NOW })

test('verify takes a bundle of artifacts with a trust bundle, and shows revocation as not checked', async () => {
  const keys = [
    '--trust-bundle',
    write('trust.json', { bundles: [f.bundle()] }),
    '--root-key',
    write('root.pem', f.root.pem),
  ]
  const run = (file) =>
    grantgate(folder, ['verify', write('chain.json', file), '--json', '--now', iso(NOW), ...keys])
  const good = await run(f.chain())
  expect(good.status, good.stderr).toBe(0)
  expect(JSON.parse(good.stdout).checks).toContainEqual(
    expect.objectContaining({ name: 'revocation', status: 'unchecked' }),
  )
  const bad = await run(f.chain({ settlement: f.settlement({ amount: '1' }) }))
  expect(bad.status).toBe(1)
  expect(JSON.parse(bad.stdout).checks).toContainEqual(
    expect.objectContaining({ valid: false, reason: 'settlement_mismatch' }),
  )
})

test('a key is PEM, or a file of PEM or a JWK, and beats the one inside the file', async () => {
  const { sba, ...rest } = f.chain({ sbaPublicKeyPem: f.agent.pem })
  const context = { ...rest, signedBudgetAuthorization: sba }
  const verdictWith = async (sbaKey) =>
    (await verify(context, { grantKey: f.authority.pem, sbaKey })).verdict
  expect(await verdictWith(write('agent.jwk', f.agent.entry.keys[0]))).toBe('passed')
  expect(await verdictWith(write('fleet.pem', f.fleet.pem))).toBe('failed')
  expect(await verdictWith(undefined)).toBe('unchecked')
  await expect(verdictWith(f.agent.privateKey)).rejects.toThrow(/^--sba-key is not .* JWK$/)
})

test('each artifact can be verified alone, and other JSON cannot', async () => {
  const trust = { rootKey: [f.root.pem], trustBundle: [write('one.json', f.bundle())] }
  for (const file of [f.grant(), f.sba(), f.fpa(), f.bundle()]) {
    expect((await verify(file, trust)).verdict).toBe('passed')
    expect((await verify(file)).verdict).toBe('unchecked')
  }
  expect((await verify(f.bundle({ expiresAt: iso(NOW) }), trust)).verdict).toBe('failed')
  await expect(verify({ name: 'package' })).rejects.toThrow('no MPCP bundle')
})

test("a context's own trust bundles count only under the verifier's root key", async () => {
  const context = f.chain({ trustBundles: [f.bundle()] })
  const verdicts = [[f.root.pem], [f.fleet.pem], undefined].map(
    async (rootKey) => (await verify(context, { rootKey })).verdict,
  )
  expect(await Promise.all(verdicts)).toEqual(['passed', 'failed', 'unchecked'])
})

test("only online are a named issuer's keys and revocations fetched", async () => {
  const asked: string[] = []
  const issuer = await serve((request, response) => {
    asked.push(request.url)
    response.end(JSON.stringify({ keys: f.authority.entry.keys, revoked: true }))
  })
  const grant = f.grant({ revocationEndpoint: `${issuer}/revoke` }, { ...f.authority, issuer })
  expect((await verify(grant, { grantKey: f.authority.pem, grantIssuer: [issuer] })).verdict).toBe(
    'passed',
  )
  expect(asked).toEqual([])
  const { checks } = await verify(grant, { grantIssuer: [issuer], online: true })
  expect(checks.flatMap(({ reason }) => reason ?? [])).toEqual(['grant_revoked'])
})

test('policy-summary prints a policy as text, and fails it on an asset outside the profile', async () => {
  const policy = {
    maxSessionSpendMinor: '3000',
    allowedRails: ['xrpl'],
    allowedAssets: [RLUSD, { kind: 'XRP' }],
    destinations: ['r\u001b[2J'],
  }
  const { status, stdout } = await grantgate(folder, [
    'policy-summary',
    write('policy.json', policy),
    '--profile',
    'parking',
  ])
  expect(status).toBe(1)
  expect(stdout).toMatch(
    /session cap +3000 minor units\n.*xrpl\n.*IOU RLUSD rIssuer, XRP\n.*r\uFFFD\[2J/,
  )
  expect(stdout).toMatch(/violation +the asset "XRP"/)
})

test('the conformance runner fails a case that disagrees, and claims no tier that did not run', () => {
  const vectors = newFolder()
  const input = { policyGrant: f.grant(), pinnedGrantKey: 'pa-1' }
  const cases = [true, false].map((valid) => ({
    id: `${valid}`,
    op: 'grant',
    input,
    reference: { valid },
  }))
  write(
    'keys.json',
    { keys: { 'pa-1': { issuer: f.authority.issuer, pem: f.authority.pem } } },
    vectors,
  )
  write('grants.json', { now: iso(NOW), cases }, vectors)
  const command = ['--import', 'tsx', 'scripts/conformance/main.ts', vectors]
  const { status, stdout } = spawnSync(process.execPath, command, { encoding: 'utf8' })
  expect(status).toBe(1)
  expect(stdout).toMatch(
    /FAIL L2 grants.json false.*\nL2: 1 of 2 pass\nL3: no vectors\nMPCP conformance: none/,
  )
})
