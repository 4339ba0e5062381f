// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Payment, Unrated} from "../../interfaces/Types.sol";
import {Reasons} from "../../libraries/Reasons.sol";
import {ConditionsTest} from "../helpers/ConditionsTest.sol";
import {VM} from "../helpers/Vm.sol";

contract RatingTest is ConditionsTest {
    function testMinimumTierIsInclusiveWhateverHappensToTheUnrated() public {
        _recordPayments(rater, payee, 1);
        _dispute(payee, 0);
        _assertMeetsUpTo(0);

        uint8[4] memory toNextTier = [4, 5, 40, 200];
        for (uint8 i; i < toNextTier.length; ++i) {
            _recordPayments(rater, payee, toNextTier[i]);
            _assertMeetsUpTo(i + 1);
        }
    }

    function testUnratedPayeeIsDeniedEvenAtTierZeroWithAnAttestation() public {
        _attest(attestor, NEVER);

        _assertDecision(
            _create(_rated(_terms(), 0, Unrated.Deny)), NOBODY, Reasons.UNRATED_TREATMENT_DENY
        );
        _assertDecision(
            _create(_rated(_validatedTerms(), 0, Unrated.Deny)),
            attestor,
            Reasons.UNRATED_TREATMENT_DENY
        );
    }

    function testUnratedPayeeIsAllowedOnlyUntilItIsRated() public {
        address grant = _create(_rated(_terms(), 4, Unrated.Allow));
        _assertDecision(grant, NOBODY, Reasons.ALLOW);

        VM.prank(rater);
        _payWith(_payment(grant, PRICE), NOBODY, true);
        _assertDecision(grant, NOBODY, Reasons.COUNTERPARTY_TIER_BELOW_MIN);
    }

    function testUnratedPayeeIsValidated() public {
        address grant = _create(_rated(_validatedTerms(), 4, Unrated.Validate));
        _assertDecision(grant, NOBODY, Reasons.REQUIRE_VALIDATION);

        _attest(attestor, NEVER);
        _assertDecision(grant, attestor, Reasons.ALLOW);
    }

    function testRatedPayeeNeedsNoAttestationButANamedOneIsChecked() public {
        address grant = _create(_rated(_validatedTerms(), 1, Unrated.Validate));
        _recordPayments(rater, payee, 1);
        _assertDecision(grant, NOBODY, Reasons.ALLOW);
        _assertDecision(grant, attestor, Reasons.REQUIRE_VALIDATION);

        _attest(attestor, NEVER);
        _revokeAttestation(attestor);
        _assertDecision(grant, attestor, Reasons.ATTESTATION_REVOKED);
    }

    function testAttestationDoesNotMakeUpForALowTier() public {
        address grant = _create(_rated(_validatedTerms(), 2, Unrated.Validate));
        _attest(attestor, NEVER);
        _recordPayments(rater, payee, 1);

        _assertDecision(grant, attestor, Reasons.COUNTERPARTY_TIER_BELOW_MIN);
    }

    function testCapabilityBindsEveryPayeeUnlessItIsForTheUnrated() public {
        address allowing = _create(_rated(_validatedTerms(), 1, Unrated.Allow));
        address denying = _create(_rated(_validatedTerms(), 1, Unrated.Deny));
        _assertDecision(allowing, NOBODY, Reasons.REQUIRE_VALIDATION);
        _assertDecision(denying, NOBODY, Reasons.UNRATED_TREATMENT_DENY);

        _recordPayments(rater, payee, 1);
        _assertDecision(allowing, NOBODY, Reasons.REQUIRE_VALIDATION);
        _assertDecision(denying, NOBODY, Reasons.REQUIRE_VALIDATION);

        _attest(attestor, NEVER);
        _assertDecision(allowing, attestor, Reasons.ALLOW);
        _assertDecision(denying, attestor, Reasons.ALLOW);
    }

    function testAnotherRatersOrPayeesRecordRatesNobody(address other) public {
        VM.assume(other != rater && other != payee);
        address grant = _create(_rated(_terms(), 1, Unrated.Deny));
        _recordPayments(other, payee, 1);
        _recordPayments(rater, other, 1);
        _recordPayments(payee, rater, 1);

        _assertDecision(grant, NOBODY, Reasons.UNRATED_TREATMENT_DENY);
    }

    function testOnlyTheNamedRatersDisputeLowersThePayee() public {
        address grant = _create(_rated(_terms(), 1, Unrated.Deny));
        _recordPayments(rater, payee, 1);
        _recordPayments(stranger, payee, 1);

        VM.prank(stranger);
        reputation.dispute(payee, 0, REASON);
        _assertDecision(grant, NOBODY, Reasons.ALLOW);
        _dispute(payee, 0);
        _assertDecision(grant, NOBODY, Reasons.COUNTERPARTY_TIER_BELOW_MIN);
    }

    function testPaymentCannotEarnTheTierThatItNeeds() public {
        Payment memory payment = _payment(_create(_rated(_terms(), 1, Unrated.Deny)), PRICE);

        VM.expectRevert(_denied(Reasons.UNRATED_TREATMENT_DENY, 0));
        VM.prank(rater);
        _payWith(payment, NOBODY, true);
    }

    function _assertMeetsUpTo(uint8 tier) private {
        for (uint8 least; least <= 4; ++least) {
            uint8 reason = least <= tier ? Reasons.ALLOW : Reasons.COUNTERPARTY_TIER_BELOW_MIN;
            _assertDecision(_create(_rated(_terms(), least, Unrated.Deny)), NOBODY, reason);
            _assertDecision(_create(_rated(_terms(), least, Unrated.Allow)), NOBODY, reason);
            _assertDecision(
                _create(_rated(_validatedTerms(), least, Unrated.Validate)), NOBODY, reason
            );
        }
    }
}
