// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {InvalidTerms} from "../../interfaces/Errors.sol";
import {Terms, Unrated} from "../../interfaces/Types.sol";
import {ConditionsTest} from "../helpers/ConditionsTest.sol";
import {Formats} from "../helpers/Formats.sol";
import {VM} from "../helpers/Vm.sol";

contract ConditionTermsTest is ConditionsTest {
    function testOnlyWellFormedValidationIsAccepted() public {
        for (uint256 count; count <= 5; ++count) {
            _assertAccepted(_asking(0, count, false), count == 0);
            _assertAccepted(_asking(0, count, true), false);
            _assertAccepted(_asking(KYC, count, false), count >= 1 && count <= 4);
            _assertAccepted(_asking(KYC, count, true), count == 0);
        }
    }

    function testRaterDoesNotExcuseMalformedValidation() public {
        _assertAccepted(_rated(_asking(0, 1, false), 1, Unrated.Allow), false);
        _assertAccepted(_rated(_asking(0, 0, true), 1, Unrated.Allow), false);
        _assertAccepted(_rated(_asking(KYC, 0, false), 1, Unrated.Allow), false);
    }

    function testRefusesAZeroAttestorInAnyPlace() public {
        for (uint256 place; place < 4; ++place) {
            Terms memory terms = _asking(KYC, 4, false);
            terms.conditions.attestors[place] = NOBODY;
            _assertAccepted(terms, false);
        }
    }

    function testTierAndUnratedTreatmentNeedARater() public {
        rater = NOBODY;
        _assertAccepted(_rated(_terms(), 1, Unrated.Deny), false);
        _assertAccepted(_rated(_terms(), 0, Unrated.Allow), false);
        _assertAccepted(_rated(_validatedTerms(), 1, Unrated.Deny), false);
        _assertAccepted(_rated(_validatedTerms(), 0, Unrated.Validate), false);
    }

    function testMinimumTierIsAtMost4() public {
        for (uint8 tier; tier <= 5; ++tier) {
            _assertAccepted(_rated(_terms(), tier, Unrated.Deny), tier <= 4);
        }
    }

    function testValidatingTheUnratedNeedsACapability() public {
        _assertAccepted(_rated(_terms(), 1, Unrated.Validate), false);
        _assertAccepted(_rated(_validatedTerms(), 1, Unrated.Validate), true);
    }

    function testKeepsAnyValidConditions(
        bytes32 capability,
        uint8 count,
        address by,
        uint8 tier,
        uint8 unrated
    ) public {
        VM.assume(capability != 0 && by != NOBODY);
        rater = by;
        Terms memory terms = _asking(capability, count % 5, count % 5 == 0);

        _assertAccepted(_rated(terms, tier % 5, Unrated(unrated % 3)), true);
    }

    function testOnlyAGrantWithConditionsHasTheTail() public {
        VM.assertEq(gate.stateOf(_create()).terms.length, 288);
        VM.assertEq(gate.stateOf(_create(_validatedTerms())).terms.length, 435);
        VM.assertEq(gate.stateOf(_create(_rated(_terms(), 0, Unrated.Deny))).terms.length, 435);
    }

    function _asking(bytes32 capability, uint256 count, bool anyone)
        private
        returns (Terms memory terms)
    {
        terms = _terms();
        (terms.conditions.capability, terms.conditions.anyAttestor) = (capability, anyone);
        terms.conditions.attestors = new address[](count);
        for (uint256 i; i < count; ++i) {
            terms.conditions.attestors[i] = _newAttestor();
        }
    }

    function _assertAccepted(Terms memory terms, bool accepted) private {
        if (!accepted) VM.expectRevert(InvalidTerms.selector);
        address grant = _create(terms);
        if (!accepted) return;

        VM.assertEq(gate.stateOf(grant).terms, Formats.pack(terms));
        VM.assertEq(gate.stateOf(grant).head, Formats.firstHead(grant, terms));
    }
}
