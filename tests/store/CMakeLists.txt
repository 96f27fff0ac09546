flashfuse_tests(store USES store policies LIBRARIES ${ROCKSDB_LIBRARY})
