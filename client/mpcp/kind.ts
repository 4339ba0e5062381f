// MPCP's files, as `grantgate verify` reads them.

import type { Kind } from '../audit/kind.js'
import { type Report, reportOf } from '../audit/report.js'
import { isJsonObject, type JsonObject } from '../core/canonical.js'
import { InputError, quote } from '../core/errors.js'
import { canonicalAddress } from '../core/family.js'
import { parseTrustBundle } from './bundle.js'
import { Findings } from './findings.js'
import { bindingQuestions, checkOnChain } from './on-chain.js'
import { goOnline, type OnlineOptions } from './online.js'
import { Trust } from './trust.js'
import {
  verifyFleetPolicyAuthorization,
  verifyPolicyGrant,
  verifySettlement,
  verifySignedBudgetAuthorization,
} from './verify.js'

type Shape = 'chain' | 'grant' | 'sba' | 'fpa' | 'trust bundle'

export interface MpcpKindOptions extends OnlineOptions {
  /** Resolve keys and ask the revocation endpoint. */
  readonly online?: boolean
}

function shapeOf(file: JsonObject): Shape {
  if (file.policyGrant || file.sba || file.signedBudgetAuthorization) return 'chain'
  if (isJsonObject(file.authorization)) return file.authorization.fleetPolicyId ? 'fpa' : 'sba'
  if (file.bundleId && file.issuers) return 'trust bundle'
  if (isJsonObject(file.grant) || (file.grantId && file.allowedRails)) return 'grant'
  throw new InputError(
    'the file has no Grantgate format, and is no MPCP bundle, context object or artifact',
  )
}

function named(what: string, ...ids: unknown[]): string {
  const id = ids.find((each) => typeof each === 'string')
  return id ? `${what} ${quote(id)}` : what
}

function member(value: unknown, name: string): unknown {
  return isJsonObject(value) ? value[name] : undefined
}

function contextOf(file: JsonObject, shape: Shape): JsonObject {
  if (shape === 'chain') return file
  const names = { grant: 'policyGrant', sba: 'sba', fpa: 'fleetPolicyAuthorization' }
  return shape === 'trust bundle' ? {} : { [names[shape]]: file }
}

async function reportOn(file: JsonObject, given: MpcpKindOptions): Promise<Report> {
  const shape = shapeOf(file)
  if (shape === 'trust bundle') {
    const findings = new Findings()
    new Trust(given, findings).reportBundles(true)
    return reportOf('MPCP trust bundle', named('bundle', file.bundleId), findings.checks)
  }
  const context = contextOf(file, shape)
  const { policyGrant, sba = context.signedBudgetAuthorization } = context
  const onChain = checkOnChain(policyGrant, given.checkpoint)
  // The chain's "not revoked" settles nothing: an authority that is only the guardian pauses.
  const known = onChain.revoked ? { ...given, revoked: true } : given
  const options = given.online ? await goOnline(context, known) : known
  if (shape === 'fpa') {
    const { checks } = verifyFleetPolicyAuthorization(file, options)
    const summary = named('fleet', member(file.authorization, 'fleetId'))
    return reportOf('MPCP fleet authorization', summary, checks)
  }
  if (shape === 'grant') {
    const summary = named('grant', file.grantId, member(file.grant, 'grantId'))
    const { checks } = verifyPolicyGrant(policyGrant, options)
    return reportOf('MPCP grant', summary, [...checks, ...onChain.checks])
  }
  const summary = named('under grant', member(member(sba, 'authorization'), 'grantId'))
  if (shape === 'sba') {
    const { checks } = verifySignedBudgetAuthorization(sba, options)
    return reportOf('MPCP SBA', `a budget ${summary}, without that grant`, checks)
  }
  const { checks } = verifySettlement(context, options)
  return reportOf('MPCP bundle', `a payment ${summary}`, [...checks, ...onChain.checks])
}

/** A context object's own bundles count only under a root key, and if the verifier has none. */
function bundlesFor(file: JsonObject, trust: MpcpKindOptions): readonly unknown[] | undefined {
  if (shapeOf(file) === 'trust bundle') return [file]
  const own = trust.rootKey && Array.isArray(file.trustBundles) ? file.trustBundles : undefined
  return trust.trustBundles ?? own
}

/** @param trust The verifier's own keys and bundles. */
export function mpcpFiles(trust: MpcpKindOptions): Kind {
  return {
    format: 'mpcp',
    questions(file) {
      const bundles = bundlesFor(file, trust) ?? []
      const binding = bindingQuestions(contextOf(file, shapeOf(file)).policyGrant)
      if (!trust.publisher) return binding
      const { network, address } = trust.publisher
      const publisher = canonicalAddress(network, address)
      const ids = new Set(bundles.map((bundle) => parseTrustBundle(bundle).bundleId))
      const bundleRoots = [...ids].map((bundleId) => ({ publisher, bundleId }))
      return [{ network, bundleRoots }, ...binding]
    },
    verify: (file, { now, checkpoint }) =>
      reportOn(file, { ...trust, trustBundles: bundlesFor(file, trust), now, checkpoint }),
  }
}
