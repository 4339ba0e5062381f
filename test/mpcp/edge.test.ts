import { build } from 'esbuild'
import { Miniflare } from 'miniflare'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { verifySettlement } from '../../client/mpcp/index.js'
import { serve } from '../support/http.js'
import { CURVES, newFleet, outcome } from './fleet.js'

const WORKER = `
import * as mpcp from './client/mpcp/index.js'
export default {
  async fetch(request) {
    const { context, trust, issuers, terms, signer } = await request.json()
    const resolver = new mpcp.KeyResolver({ issuers })
    const verdict = await mpcp.verifySettlementOnline(context, { ...trust, resolver })
    return Response.json({ verdict, signed: mpcp.signPolicyGrant(terms, signer) })
  },
}`

let script: string
beforeAll(async () => {
  // For this platform, esbuild refuses any import of Node's.
  const stdin = { contents: WORKER, resolveDir: process.cwd() }
  const { outputFiles } = await build({
    stdin,
    bundle: true,
    format: 'esm',
    platform: 'browser',
    write: false,
  })
  script = outputFiles[0].text
})

test.each([[[]], [['nodejs_compat']]])(
  'it signs and verifies in workerd with the flags %j',
  async (compatibilityFlags) => {
    const worker = new Miniflare({
      modules: true,
      script,
      compatibilityDate: '2026-01-01',
      compatibilityFlags,
      cf: false,
    })
    onTestFinished(() => worker.dispose())
    for (const curve of CURVES) {
      const f = newFleet(curve)
      const issuer = await serve((_, response) =>
        response.end(JSON.stringify({ keys: f.agent.entry.keys })),
      )
      const sba = f.sba({}, { ...f.agent, issuer })
      const run = async (context) => {
        const body = JSON.stringify({
          context,
          trust: f.bundled(),
          issuers: [issuer],
          terms: f.terms(),
          signer: f.authority,
        })
        return (await worker.dispatchFetch(await worker.ready, { method: 'POST', body })).json()
      }
      const { verdict, signed } = await run(f.chain({ sba }))
      expect(outcome(verdict), curve).toBe('valid')
      expect(outcome(verifySettlement(f.chain({ policyGrant: signed }), f.pinned))).toBe('valid')
      const tampered = await run(f.chain({ sba, policyGrant: { ...signed, budgetMinor: '10001' } }))
      expect(outcome(tampered.verdict)).toBe('invalid_policy_grant_signature')
    }
  },
)
