//! Saved states.

#![cfg(feature = "serde")]

use rng_core::{
    ChaCha, Lcg, Mt19937, Mt19937_64, Philox4x32, Philox4x64, Rng, Stream, Xoshiro256PlusPlus,
};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::json;

fn resumes<R: Rng + Serialize + DeserializeOwned + PartialEq>(mut rng: R) {
    for _ in 0..5 {
        let mut restored: R = serde_json::from_str(&serde_json::to_string(&rng).unwrap()).unwrap();
        assert!(restored == rng);
        assert!((0..701).all(|_| restored.next_u32() == rng.next_u32()));
    }
}

#[test]
fn every_generator_resumes_where_it_was() {
    resumes(Stream::at(1, &[2]));
    resumes(Xoshiro256PlusPlus::new(1));
    resumes(Philox4x32::new(1));
    resumes(Philox4x64::new(1));
    resumes(ChaCha::new(1));
    resumes(Mt19937::new(1));
    resumes(Mt19937_64::new(1));
    resumes(Lcg::new(5, 3, 1 << 64, 1).unwrap());
    resumes(Lcg::new(2, 0, 16, 1).unwrap());
}

#[test]
fn damaged_states_are_refused() {
    fn refused<R: Serialize + DeserializeOwned>(rng: R, at: &str, value: serde_json::Value) {
        let mut saved = serde_json::to_value(rng).unwrap();
        *saved.pointer_mut(at).unwrap() = value;
        assert!(serde_json::from_value::<R>(saved).is_err(), "{at}");
    }

    refused(Stream::new(1), "/lanes", json!(vec![[0; 8]; 4]));
    refused(Stream::new(1), "/unread", json!(vec![1; 129]));
    refused(Stream::new(1), "/unread", json!(vec![1; 264]));
    refused(Xoshiro256PlusPlus::new(1), "", json!([0, 0, 0, 0]));
    refused(Mt19937::new(1), "/next", json!(625));
    refused(Mt19937_64::new(1), "/state", json!([1, 2]));
    refused(Lcg::minstd(1).unwrap(), "/largest", json!(0));
}
