import { expect, test } from 'vitest'
import { summarizePolicy } from './profiles.js'

const RLUSD = { kind: 'IOU', currency: 'RLUSD', issuer: 'rMxCKbEDwqr76QuheSUMdEGf4B9xJ8m5De' }
const policy = { maxSessionSpendMinor: '3000', allowedRails: ['xrpl'], allowedAssets: [RLUSD] }
const hosted = { allowedRails: ['stripe'], allowedAssets: [{ kind: 'fiat', currency: 'USD' }] }

test.each([
  ['parking', {}, []],
  ['charging', { allowedRails: ['xrpl', 'evm'] }, []],
  ['hosted-rail', hosted, []],
  ['hosted-rail', {}, ['the rail "xrpl"', 'the asset "IOU RLUSD']],
  ['parking', { allowedRails: ['xrpl', 'evm'] }, ['the rail "evm"']],
  ['parking', { _profile: 'charging' }, ['declares the profile "charging"']],
  ['parking', { allowedAssets: [RLUSD, { kind: 'XRP' }] }, ['the asset "XRP"']],
  ['parking', { allowedAssets: [], allowedRails: undefined }, ['its rails', 'its assets']],
  ['xrpl-stablecoin', { allowedAssets: [{ ...RLUSD, issuer: '' }] }, ['needs an XRPL account']],
  ['xrpl-stablecoin', { _assetDecimals: 2 }, ['6 decimals']],
  ['fleet-offline', { offlineMaxSinglePayment: '3001' }, ['above the session cap']],
])('%s with %j', (profile, changes, violations) => {
  expect(summarizePolicy({ ...policy, ...changes }, profile).violations).toEqual(
    violations.map((text) => expect.stringContaining(text)),
  )
})

test("a cap above the profile's is a note, and an unknown profile an error", () => {
  expect(summarizePolicy({ ...policy, maxSessionSpendMinor: '3001' }, 'parking')).toMatchObject({
    violations: [],
    notes: [expect.stringContaining("above the profile's 3000")],
  })
  expect(() => summarizePolicy(policy, 'constructor')).toThrow('use one of parking, charging')
})
