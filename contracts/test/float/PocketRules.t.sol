// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IGrant} from "../../interfaces/IGrant.sol";
import {Terms, Unrated} from "../../interfaces/Types.sol";
import {FloatTest} from "../helpers/FloatTest.sol";
import {VM} from "../helpers/Vm.sol";

contract PocketRulesTest is FloatTest {
    function testLargestPaymentAndFloatBothCapAPurchase(uint256 seed) public {
        Terms memory terms = _terms();
        uint96 float = uint96(_bound(seed, 1, 2 * MAX_PAYMENT));
        terms.conditions.float = float;
        address grant = _create(terms);
        uint256 most = float < MAX_PAYMENT ? float : MAX_PAYMENT;

        VM.assertTrue(_allows(grant, _purchase(most, 0)));
        VM.assertFalse(_allows(grant, _purchase(most + 1, 0)));
        VM.assertFalse(_allows(grant, _purchase((1 << 96) + most, 0)));
        VM.assertFalse(_allows(grant, _purchase(0, 0)));
    }

    function testGrantWithoutAFloatCannotSpendADonation() public {
        address grant = _create();
        token.mint(grant, PRICE);
        VM.assertFalse(_allows(grant, _purchase(1, 0)));
    }

    function testLastTopUpOfTheBudgetCanBeSpent() public {
        Terms memory terms = _floatTerms();
        terms.budget = FLOAT;
        VM.assertTrue(_allows(_filled(terms), _purchase(PRICE, 0)));
    }

    function testOwnerPocketAndZeroAreNoPayees() public {
        // Empty, so that a top-up of this amount would be allowed.
        address grant = _create(_floatTerms());
        address[4] memory payees = [owner, grant, NOBODY, payee];
        IGrant.Purchase memory purchase = _purchase(PRICE, 0);
        for (uint256 i; i < payees.length; ++i) {
            purchase.to = payees[i];
            VM.assertEq(_allows(grant, purchase), payees[i] == payee);
        }
    }

    function testListAndConditionsBindAPurchase() public {
        Terms memory terms = _rated(_validatedTerms(), 0, Unrated.Deny);
        terms.conditions.float = FLOAT;
        terms.payeeRoot = keccak256(abi.encode(0, keccak256(abi.encode(payee))));
        address grant = _filled(terms);
        IGrant.Purchase memory purchase = _purchase(PRICE, 0);
        (purchase.proof, purchase.attestor) = (new bytes32[](1), attestor);
        _attest(attestor, NEVER);

        VM.assertFalse(_allows(grant, purchase));
        _recordPayments(rater, payee, 1);
        VM.assertTrue(_allows(grant, purchase));

        purchase.proof = new bytes32[](0);
        VM.assertFalse(_allows(grant, purchase));
        (purchase.proof, purchase.attestor) = (new bytes32[](1), NOBODY);
        VM.assertFalse(_allows(grant, purchase));
        purchase.attestor = attestor;
        _revokeAttestation(attestor);
        VM.assertFalse(_allows(grant, purchase));
    }

    function testWhateverStopsTheGrantStopsThePocket(uint256 seed) public {
        address grant = _filled(_floatTerms());
        VM.warp(END - 1);
        VM.assertTrue(_allows(grant, _purchase(PRICE, 0)));

        uint256 stop = seed % 5;
        if (stop < 3) VM.prank(owner);
        if (stop == 0) gate.setPaused(grant, true);
        if (stop == 1) gate.setOwnerPaused(true);
        if (stop == 2) gate.revoke(grant);
        if (stop == 3) VM.warp(END);
        if (stop == 4) VM.warp(MONDAY - 1);
        VM.assertFalse(_allows(grant, _purchase(PRICE, 0)));
    }
}
