// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IValidationRegistry} from "../../interfaces/IValidationRegistry.sol";
import {Limit, Terms, Unrated} from "../../interfaces/Types.sol";
import {Reasons} from "../../libraries/Reasons.sol";
import {ConditionsTest} from "../helpers/ConditionsTest.sol";
import {VM} from "../helpers/Vm.sol";

contract ValidationTest is ConditionsTest {
    address private grant;

    function setUp() public override {
        super.setUp();
        grant = _create(_validatedTerms());
    }

    function testReasonsHaveTheNumbersThatClientsKnow() public pure {
        VM.assertEq(Reasons.COUNTERPARTY_TIER_BELOW_MIN, 6);
        VM.assertEq(Reasons.ATTESTATION_EXPIRED, 12);
        VM.assertEq(Reasons.ATTESTATION_REVOKED, 13);
        VM.assertEq(Reasons.ATTESTATION_ATTESTOR_REJECTED, 14);
        VM.assertEq(Reasons.UNRATED_TREATMENT_DENY, 15);
        VM.assertEq(Reasons.REQUIRE_VALIDATION, 99);
    }

    function testPaymentsFollowRequestResponseRevocationAndRenewal() public {
        _request(agent, END);
        _assertDecision(grant, NOBODY, Reasons.REQUIRE_VALIDATION);
        _assertDecision(grant, attestor, Reasons.REQUIRE_VALIDATION);

        _attest(attestor, NEVER);
        _assertDecision(grant, attestor, Reasons.ALLOW);
        _revokeAttestation(attestor);
        _assertDecision(grant, attestor, Reasons.ATTESTATION_REVOKED);
        _attest(attestor, NEVER);
        _assertDecision(grant, attestor, Reasons.ALLOW);

        _assertPaid(grant, 2, 2 * PRICE);
    }

    function testPaymentMustNameTheAttestor() public {
        _attest(attestor, NEVER);

        _assertDecision(grant, NOBODY, Reasons.REQUIRE_VALIDATION);
    }

    function testAttestationExpiresAtTheExactSecond(uint256 expiry) public {
        expiry = _bound(expiry, MONDAY + 1, END - 1);
        _attest(attestor, uint64(expiry));

        VM.warp(expiry - 1);
        _assertDecision(grant, attestor, Reasons.ALLOW);
        VM.warp(expiry);
        _assertDecision(grant, attestor, Reasons.ATTESTATION_EXPIRED);
    }

    function testAnotherSubjectsAttestationDoesNotCount(address subject) public {
        VM.assume(subject != payee);
        _attest(attestor, subject, KYC, NEVER);

        _assertDecision(grant, attestor, Reasons.REQUIRE_VALIDATION);
    }

    function testAnotherCapabilitysAttestationDoesNotCount() public {
        _attest(attestor, payee, AUDIT, NEVER);

        _assertDecision(grant, attestor, Reasons.REQUIRE_VALIDATION);
    }

    function testUnlistedAttestorCountsUnderNoName() public {
        address unlisted = _newAttestor();
        _attest(unlisted, NEVER);

        _assertDecision(grant, unlisted, Reasons.ATTESTATION_ATTESTOR_REJECTED);
        _assertDecision(grant, attestor, Reasons.REQUIRE_VALIDATION);
    }

    function testMissingComesBeforeRevokedBeforeExpiredBeforeRejected() public {
        address unlisted = _newAttestor();
        _assertDecision(grant, unlisted, Reasons.REQUIRE_VALIDATION);

        _attest(unlisted, MONDAY + 1);
        VM.warp(MONDAY + 1);
        _assertDecision(grant, unlisted, Reasons.ATTESTATION_EXPIRED);
        _revokeAttestation(unlisted);
        _assertDecision(grant, unlisted, Reasons.ATTESTATION_REVOKED);
    }

    function testEachOfFourListedAttestorsCountsAndNotTheRaterPackedAfterThem() public {
        rater = _newAttestor();
        Terms memory terms = _rated(_validatedTerms(), 4, Unrated.Validate);
        terms.conditions.attestors = new address[](4);
        for (uint256 i; i < 4; ++i) {
            terms.conditions.attestors[i] = _newAttestor();
        }
        grant = _create(terms);

        for (uint256 i; i < 4; ++i) {
            _attest(terms.conditions.attestors[i], NEVER);
            _assertDecision(grant, terms.conditions.attestors[i], Reasons.ALLOW);
        }
        _attest(rater, NEVER);
        _assertDecision(grant, rater, Reasons.ATTESTATION_ATTESTOR_REJECTED);
    }

    function testAnyAttestorStillNeedsAValidAttestation() public {
        Terms memory terms = _terms();
        (terms.conditions.capability, terms.conditions.anyAttestor) = (KYC, true);
        grant = _create(terms);
        _assertDecision(grant, NOBODY, Reasons.REQUIRE_VALIDATION);
        _assertDecision(grant, attestor, Reasons.REQUIRE_VALIDATION);

        _attest(attestor, MONDAY + 1);
        _assertDecision(grant, attestor, Reasons.ALLOW);
        VM.warp(MONDAY + 1);
        _assertDecision(grant, attestor, Reasons.ATTESTATION_EXPIRED);
        _revokeAttestation(attestor);
        _assertDecision(grant, attestor, Reasons.ATTESTATION_REVOKED);
    }

    function testGrantWithNoCapabilityRejectsANamedAttestor() public {
        _attest(attestor, NEVER);
        address[2] memory grants = [_create(), _create(_rated(_terms(), 0, Unrated.Allow))];

        for (uint256 i; i < grants.length; ++i) {
            _assertDecision(grants[i], attestor, Reasons.ATTESTATION_ATTESTOR_REJECTED);
            _assertDecision(grants[i], NOBODY, Reasons.ALLOW);
        }
    }

    function testConditionsComeAfterTermsAndLimits() public {
        Terms memory terms = _validatedTerms();
        terms.limits = new Limit[](2);
        terms.limits[0] = Limit({window: 1 weeks, maxCount: 1, maxAmount: 0});
        terms.limits[1] = Limit({window: 1 days, maxCount: 0, maxAmount: PRICE});
        grant = _create(terms);

        _assertDenied(grant, MAX_PAYMENT + 1, Reasons.SPENDING_PER_TX_EXCEEDED);
        _assertDenied(grant, PRICE + 1, Reasons.SPENDING_DAILY_EXCEEDED, 1);
        _assertDenied(grant, PRICE, Reasons.REQUIRE_VALIDATION);

        _attest(attestor, NEVER);
        _assertDecision(grant, attestor, Reasons.ALLOW);
        _assertDecision(grant, attestor, Reasons.COUNT_LIMIT_EXCEEDED);
    }

    function testConditionsComeBeforeFunds() public {
        _approve(0);
        _assertDecision(grant, attestor, Reasons.REQUIRE_VALIDATION);

        _attest(attestor, NEVER);
        _assertDecision(grant, attestor, Reasons.APPROVAL_MISSING);
    }

    function testUnreadableRegistryStopsOnlyTheGrantsThatNeedIt() public {
        _attest(attestor, NEVER);
        VM.mockCallRevert(
            address(registry),
            abi.encodePacked(IValidationRegistry.standingOf.selector),
            "unreadable"
        );

        VM.expectRevert(bytes("unreadable"));
        _payWith(_payment(grant, PRICE), attestor, false);
        _assertDecision(_create(), NOBODY, Reasons.ALLOW);
    }

    function testAttestationsOutlastTheGate() public {
        _attest(attestor, NEVER);
        gate = _deployGate();
        _approve(FUNDS);

        VM.assertEq(address(gate.registry()), address(registry));
        _assertDecision(_create(_validatedTerms()), attestor, Reasons.ALLOW);
    }
}
